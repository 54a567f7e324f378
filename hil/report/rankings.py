"""Comparisons and campaigns in words, and as tables."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence

from hil.experiments.campaign_results import Campaign, CampaignRow
from hil.experiments.results import Comparison, Row
from hil.experiments.trials import Z_95
from hil.report.links import COORDINATES, describe_link, links_of, varied_in
from hil.report.summaries import Summary, counted, if_simulated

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
    headline, facts = _verdict(result.results)
    facts = if_simulated(result.simulated) | facts
    if unclear := result.angles_with_no_clear_best:
        facts["Best beam"] = (
            f"uncertain at {counted(unclear, 'angle')}, where its neighbours are nearly as strong"
        )
    facts["Beamwidth"] = _over_beams(result.beamwidth_deg, "°")
    facts["Side lobes"] = _over_beams(result.side_lobe_db, " dB")
    table = [["Policy", "Budget", *header], *table]
    return Summary(f"{headline}, over {angles}", facts, result.warnings, table)


def of_comparison(result: Comparison) -> Summary:
    rows = result.results
    varied = [name for name in varied_in(rows) if name != "budget"]
    header = ["Error (95%)", "Within 1 dB", "dB lost", "Throughput", "Readings", "Steers"]
    table = [
        [
            row.policy,
            *(COORDINATES[name].cell(getattr(row, name)) for name in varied),
            str(row.budget),
            _with_interval(row.error_rate, row.error_low, row.error_high),
            f"{row.within_1db_rate:.1%}",
            f"{row.mean_loss_db:.2f}",
            f"{row.throughput:.1%}",
            f"{row.mean_readings:.1f}",
            f"{row.mean_steers:.1f}",
        ]
        for row in rows
    ]
    replayed = [row for row in rows if row.budget == result.settings.get("replayed_budget")]
    headline, facts = _verdict(replayed or rows)
    if varied:  # one verdict would only name the easiest link
        headline = f"A comparison of {_listed(list(dict.fromkeys(row.policy for row in rows)))}"
        links = links_of(rows, varied)
        facts = {describe_link(varied, link): _verdict(links[link])[0] for link in links}
        facts = facts if len(links) <= MOST_LINKS else {}
    trials = _listed([str(count) for count in sorted({row.trials for row in rows})], "or")
    facts["Trials"] = f"{trials} for each row, seed {result.settings.get('seed')}"
    titles = ["Policy", *(COORDINATES[name].column for name in varied), "Budget", *header]
    return Summary(headline, facts, result.warnings, [titles, *table])


def _over_beams(values: Sequence[float | None], unit: str) -> str | None:
    if not (known := [value for value in values if value is not None]):
        return None
    spread = f"from {min(known):.1f} to {max(known):.1f} over {counted(len(known), 'beam')}"
    return f"{statistics.median(known):.1f}{unit} (the median; {spread})"


def _listed(words: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _with_interval(rate: float, low: float, high: float) -> str:
    return f"{rate:.1%} ({100 * low:.1f}–{100 * high:.1f})"


def _verdict(rows: Sequence[Row | CampaignRow]) -> Verdict:
    """On one link."""
    return _budgets_needed(rows) if len({row.budget for row in rows}) > 1 else _leaders(rows)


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


def _leaders(rows: Sequence[Row | CampaignRow]) -> Verdict:
    """A lead that chance could explain is a tie."""
    ranked = sorted(rows, key=lambda row: (-row.within_1db_rate, row.mean_readings))
    best = ranked[0]
    tied: dict[str, Row | CampaignRow] = {}
    for row in ranked:
        both = (best.within_1db_rate + row.within_1db_rate) / 2
        margin = Z_95 * math.sqrt(both * (1 - both) * (1 / best.trials + 1 / row.trials))
        if best.within_1db_rate - row.within_1db_rate <= margin:
            tied.setdefault(row.policy, row)
    least = min(rows, key=lambda row: round(row.mean_loss_db, 2))
    facts: dict[str, str | None] = {}
    if least.policy != best.policy or len(tied) > 1:
        facts["Least loss"] = (
            f"{least.policy}, {least.mean_loss_db:.2f} dB with a budget of {least.budget}"
        )
    if len(tied) == 1:
        rate = f"{best.within_1db_rate:.1%} of trials with {counted(best.budget, 'reading')}"
        return f"{best.policy} ends within 1 dB in {rate}", facts
    *others, last = tied
    rates = dict.fromkeys(f"{row.within_1db_rate:.1%}" for row in (tied[last], best))
    return (
        f"{', '.join(others)} and {last} tie, within 1 dB in {' to '.join(rates)} of trials",
        facts,
    )
