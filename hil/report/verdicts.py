"""Who won a comparison, in words. A lead that chance could explain is a tie."""

from collections import defaultdict
from collections.abc import Sequence

from hil.experiments.campaign_results import CampaignRow
from hil.experiments.paired import Pairing, pairing_of
from hil.experiments.results import Row
from hil.report.links import describe_link, links_of, varied_in
from hil.report.summaries import RowVerdict, counted

WANTED_RATE = 0.95
MOST_LINKS = 8  # that get a verdict each

AnyRows = Sequence[Row | CampaignRow]
Facts = dict[str, str | None]
Verdict = tuple[str, Facts]
"""A headline, and facts."""


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def verdict(rows: AnyRows, pairings: Sequence[Pairing], against: str | None) -> Verdict:
    """The verdict on one link."""
    if len({row.budget for row in rows}) > 1:
        return _budgets_needed(rows)
    return _of_one_budget(rows, pairings, against)


def each_case(
    rows: AnyRows, pairings: Sequence[Pairing], against: str | None, names: list[str]
) -> Facts:
    """The winner or the tie at each value of these fields, unless those are many."""
    cases, paired = links_of(rows, names), links_of(pairings, names)
    if len(cases) == 1 or len(paired) > MOST_LINKS:
        return {}
    return {
        describe_link(names, key): _of_one_budget(cases[key], paired[key], against)[0]
        for key in paired
    }


def standings(rows: AnyRows, pairings: Sequence[Pairing], against: str | None) -> list[RowVerdict]:
    """A policy has won if it is clearly ahead in each of its tests on that link and budget."""
    if not pairings:
        return []
    names = ["budget", *varied_in(rows)]
    paired = links_of(pairings, names)
    found = []
    for row in rows:
        tests = paired.get(tuple(getattr(row, name) for name in names), [])
        as_policy = [each for each in tests if each.policy == row.policy]
        as_rival = [each for each in tests if each.rival == row.policy]
        outcomes = [_outcome(each, len(tests)) == "wins" for each in as_policy]
        outcomes += [_outcome(each, len(tests)) == "loses" for each in as_rival]
        own = as_rival if against is None else as_policy
        found.append(RowVerdict(bool(outcomes) and all(outcomes), own[0].p_value if own else None))
    return found


def _budgets_needed(rows: AnyRows) -> Verdict:
    """The least of the budgets tried with which each policy reaches the wanted rate."""
    by_budget: dict[int, list[str]] = defaultdict(list)
    short: dict[str, str | None] = {}
    for policy in dict.fromkeys(row.policy for row in rows):
        own = [row for row in rows if row.policy == policy]
        if enough := [row.budget for row in own if row.within_1db_rate >= WANTED_RATE]:
            by_budget[min(enough)].append(policy)
        else:
            best = max(own, key=lambda row: row.within_1db_rate)
            short[policy] = f"{best.within_1db_rate:.1%}, with {counted(best.budget, 'reading')}"
    goal = f"within 1 dB in {WANTED_RATE:.0%} of trials"
    facts: dict[str, str | None] = {
        policy: f"did not reach {WANTED_RATE:.0%}. Its best was {best}"
        for policy, best in short.items()
    }
    if not by_budget:
        return f"No budget tried ends {goal}", facts
    needs = [f"{budget} for {listed(by_budget[budget])}" for budget in sorted(by_budget)]
    return f"Readings needed to end {goal}: {'; '.join(needs)}", facts


def _of_one_budget(rows: AnyRows, pairings: Sequence[Pairing], against: str | None) -> Verdict:
    if against is not None and pairings:
        headline = _against_one(pairings)
        titles = [f"{each.policy} against {each.rival}" for each in pairings]
    else:
        headline = _leaders(rows, pairings)
        titles = [f"Against {each.rival}" for each in pairings]
    facts: Facts = {}
    for title, pairing in zip(titles, pairings, strict=True):
        facts[title] = _score(pairing)
        facts[f"{title}, best beam"] = _exact_score(pairing)
    return headline, facts


def _leaders(rows: AnyRows, pairings: Sequence[Pairing]) -> str:
    best, *rivals = sorted(rows, key=lambda row: (-row.within_1db_rate, row.mean_readings))
    pairings = pairings or [_least_favourable(best, rival) for rival in rivals]
    undecided = [each for each in pairings if not each.is_clear(len(pairings))]
    if not undecided:
        rate = f"{best.within_1db_rate:.1%} of trials with {counted(best.budget, 'reading')}"
        wins = "wins, and " if rivals else ""
        return f"{best.policy} {wins}ends within 1 dB in {rate}"
    tied = [best, *(row for row in rivals if row.policy in [each.rival for each in undecided])]
    rates = " to ".join(dict.fromkeys(f"{row.within_1db_rate:.1%}" for row in (tied[-1], best)))
    tie = f"{listed([row.policy for row in tied])} tie, within 1 dB in {rates} of trials"
    return tie + _on_the_very_best(undecided, len(pairings))


def _against_one(pairings: Sequence[Pairing]) -> str:
    undecided = [each for each in pairings if not each.is_clear(len(pairings))]
    outcomes = [
        f"{each.policy} {_outcome(each, len(pairings))} (p = {each.p_value:.2g})"
        for each in pairings
    ]
    headline = f"Against {pairings[0].rival}, on ending within 1 dB, {listed(outcomes)}"
    return headline + _on_the_very_best(undecided, len(pairings))


def _outcome(pairing: Pairing, rivals: int) -> str:
    if not pairing.is_clear(rivals):
        return "ties"
    return "wins" if pairing.wins > pairing.losses else "loses"


def _on_the_very_best(undecided: Sequence[Pairing], rivals: int) -> str:
    """A tie within 1 dB may hide a clear lead on the paper's own measure."""
    beaten: dict[str, list[str]] = defaultdict(list)
    for each in undecided:
        if each.is_clear_on_the_best(rivals):
            is_ahead = (each.exact_wins or 0) > (each.exact_losses or 0)
            winner, loser = (each.policy, each.rival) if is_ahead else (each.rival, each.policy)
            beaten[winner].append(loser)
    leads = [
        f"{winner} finds the very best beam more often than {listed(losers)}"
        for winner, losers in beaten.items()
    ]
    return f", but {listed(leads)}" if leads else ""


def _exact_score(pairing: Pairing) -> str | None:
    if pairing.exact_p_value is None:
        return None
    return (
        f"{pairing.policy} won {pairing.exact_wins} and lost {pairing.exact_losses}, "
        f"p = {pairing.exact_p_value:.2g}"
    )


def _score(pairing: Pairing) -> str:
    low, high = 100 * pairing.difference_low, 100 * pairing.difference_high
    return (
        f"{pairing.policy} won {pairing.wins} and lost {pairing.losses}: "
        f"{100 * pairing.difference:+.1f} points (95%: {low:+.1f} to {high:+.1f}), "
        f"p = {pairing.p_value:.2g}"
    )


def _least_favourable(best: Row | CampaignRow, rival: Row | CampaignRow) -> Pairing:
    """Releases up to 0.3.0 kept no trials, so the two are taken to disagree all that they can."""
    own, other = (round(row.within_1db_rate * best.trials) for row in (best, rival))
    wins = min(own, best.trials - other)
    return pairing_of(best.policy, rival.policy, best.budget, best.trials, wins, wins - own + other)
