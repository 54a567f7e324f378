"""Comparisons and campaigns in words, and as tables."""

import statistics
from collections import defaultdict
from collections.abc import Sequence

from hil.experiments.bench import STOPPED
from hil.experiments.campaign_results import Campaign, CampaignRow
from hil.experiments.paired import Pairing, pairing_of, rank
from hil.experiments.results import Comparison, Row
from hil.report.links import COORDINATES, describe_link, links_of, varied_in
from hil.report.summaries import Summary, counted, if_simulated, named_trace

WANTED_RATE = 0.95
MOST_LINKS = 8  # that get a verdict each

Verdict = tuple[str, dict[str, str | None]]
"""A headline, and facts."""


def of_campaign(result: Campaign) -> Summary:
    angles = counted(len(result.angles_deg), "angle")
    if not result.results:
        return Summary(f"A campaign of {angles}, with nothing to score", {}, result.warnings)
    header = ["Within 1 dB (95%)", "dB lost", "Pointing", "Best beam", "Readings", "Time"]
    table = [
        [
            row.policy,
            str(row.budget),
            _with_interval(row.within_1db_rate, row.within_1db_low, row.within_1db_high),
            f"{row.mean_loss_db:.2f} ± {row.loss_margin_db:.2f}",
            "-" if row.mean_pointing_error_deg is None else f"{row.mean_pointing_error_deg:.1f}°",
            f"{row.exact_rate:.1%}",
            f"{row.mean_readings:.1f}",
            f"{1e3 * row.mean_elapsed_s:.0f} ms",
        ]
        for row in result.results
    ]
    headline, facts = _verdict(result.results, result.comparisons)
    facts |= _each_case(result.results, result.comparisons, ["budget"])
    facts = if_simulated(result.simulated) | facts
    if unclear := result.angles_with_no_clear_best:
        facts["Best beam"] = (
            f"uncertain at {counted(unclear, 'angle')}, where its neighbours are nearly as strong"
        )
    facts["Beamwidth"] = _over_beams(result.beamwidth_deg, "°")
    facts["Side lobes"] = _over_beams(result.side_lobe_db, " dB")
    table = [["Policy", "Budget", *header], *table]
    notes = [f"{_trials(result.results)}, over {angles}."]
    return Summary(f"{headline}, over {angles}", facts, result.warnings, table, notes)


def of_comparison(result: Comparison) -> Summary:
    rows = result.results
    varied = [name for name in varied_in(rows) if name != "budget"]
    header = ["Within 1 dB (95%)", "Error (95%)", "dB lost", "Throughput", "Readings", "Steers"]
    table = [
        [
            row.policy,
            *(COORDINATES[name].cell(getattr(row, name)) for name in varied),
            str(row.budget),
            _with_interval(row.within_1db_rate, row.within_1db_low, row.within_1db_high),
            _with_interval(row.error_rate, row.error_low, row.error_high),
            f"{row.mean_loss_db:.2f}",
            f"{row.throughput:.1%}",
            f"{row.mean_readings:.1f}",
            f"{row.mean_steers:.1f}",
        ]
        for row in rows
    ]
    replayed = [row for row in rows if row.budget == result.settings.get("replayed_budget")]
    headline, facts = _verdict(replayed or rows, result.comparisons * (not varied))
    if varied:  # one verdict would only name the easiest link
        headline = f"A comparison of {_listed(list(dict.fromkeys(row.policy for row in rows)))}"
        links, paired = links_of(rows, varied), links_of(result.comparisons, varied)
        facts = {
            describe_link(varied, link): _verdict(links[link], paired.get(link, []))[0]
            for link in (links if len(links) <= MOST_LINKS else ())
        }
    if "budget" in varied_in(rows) and not replayed:
        facts |= _each_case(rows, result.comparisons, [*varied, "budget"])
    trials = f"{_trials(rows)}, seed {result.settings.get('seed')}"
    facts["Trials"] = trials.replace(" trials", "")
    traces = [*filter(None, dict.fromkeys(named_trace(r.trace, r.trace_sha256) for r in rows))]
    facts["Traces" if len(traces) > 1 else "Trace"] = ", ".join(traces) or None
    titles = ["Policy", *(COORDINATES[name].column for name in varied), "Budget", *header]
    stopped = [warning for warning in result.warnings if warning.startswith(STOPPED)]
    notes = [f"{trials}.", *traces]
    return Summary(headline, facts, result.warnings, [titles, *table], notes, stopped)


def _trials(rows: Sequence[Row | CampaignRow]) -> str:
    counts = [str(count) for count in sorted({row.trials for row in rows})]
    return f"{_listed(counts, 'or')} trials for each row"


def _over_beams(values: Sequence[float | None], unit: str) -> str | None:
    if not (known := [value for value in values if value is not None]):
        return None
    spread = f"from {min(known):.1f} to {max(known):.1f} over {counted(len(known), 'beam')}"
    return f"{statistics.median(known):.1f}{unit} (the median; {spread})"


def _listed(words: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _with_interval(rate: float, low: float, high: float) -> str:
    return f"{rate:.1%} ({100 * low:.1f}–{100 * high:.1f})"


def _verdict(rows: Sequence[Row | CampaignRow], pairings: Sequence[Pairing]) -> Verdict:
    """On one link."""
    has_budgets = len({row.budget for row in rows}) > 1
    return _budgets_needed(rows) if has_budgets else _leaders(rows, pairings)


def _each_case(
    rows: Sequence[Row | CampaignRow], pairings: Sequence[Pairing], names: list[str]
) -> dict[str, str | None]:
    """The winner or the tie at each value of these fields, unless those are many."""
    cases, paired = links_of(rows, names), links_of(pairings, names)
    if len(cases) == 1 or len(paired) > MOST_LINKS:
        return {}
    return {describe_link(names, key): _leaders(cases[key], paired[key])[0] for key in paired}


def _budgets_needed(rows: Sequence[Row | CampaignRow]) -> Verdict:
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
    needs = [f"{budget} for {_listed(by_budget[budget])}" for budget in sorted(by_budget)]
    return f"Readings needed to end {goal}: {'; '.join(needs)}", facts


def _leaders(rows: Sequence[Row | CampaignRow], pairings: Sequence[Pairing]) -> Verdict:
    """A lead that chance could explain is a tie."""
    best, *rivals = sorted(rows, key=rank)
    facts: dict[str, str | None] = {f"Against {each.rival}": _score(each) for each in pairings}
    pairings = pairings or [_least_favourable(best, rival) for rival in rivals]
    beaten = {each.rival for each in pairings if each.is_clear(len(pairings))}
    tied = [best, *(row for row in rivals if row.policy not in beaten)]
    if len(tied) == 1:
        rate = f"{best.within_1db_rate:.1%} of trials with {counted(best.budget, 'reading')}"
        return f"{best.policy} {'wins, and ' * bool(rivals)}ends within 1 dB in {rate}", facts
    rates = " to ".join(dict.fromkeys(f"{row.within_1db_rate:.1%}" for row in (tied[-1], best)))
    return f"{_listed([row.policy for row in tied])} tie, within 1 dB in {rates} of trials", facts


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
