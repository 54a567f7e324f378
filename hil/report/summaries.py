"""Results in words, as both the terminal and the report show them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hil.experiments.campaign_results import Campaign, CampaignRow
from hil.experiments.results import Comparison, Row
from hil.experiments.trials import Z_95
from hil.policies.base import GOOD_ENOUGH_DB
from hil.search.alignment import Alignment
from hil.search.tracking.track import Tracking
from hil.search.tuning import Tuning
from hil.traces.trace import Trace

SHOWN_SWEEPS, SHOWN_PHASES = 10, 16


@dataclass(frozen=True)
class Summary:
    headline: str
    facts: dict[str, str | None] = field(default_factory=dict)
    """Those that are None are not shown."""
    warnings: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    """Its first row is the header."""


def at_angle(angle_deg: float | None) -> str:
    return "" if angle_deg is None else f" at {angle_deg:+.1f}°"


def counted(count: int, noun: str, plural: str = "s") -> str:
    return f"{count} {noun}{plural * (count != 1)}"


def of_alignment(result: Alignment) -> Summary:
    facts: dict[str, str | None] = {
        part.axis.capitalize(): f"beam {part.beam}{at_angle(part.angle_deg)}"
        for part in result.axes
    }
    if source := result.direction:
        interval = f"{source.low_deg:+.1f}° to {source.high_deg:+.1f}°"
        facts["Source"] = f"{source.angle_deg:+.1f}° (95%: {interval})" + "".join(
            f", or its alias {alias_deg:+.1f}°" for alias_deg in source.aliases_deg
        )
    if result.confidence is not None:
        facts["Confidence"] = (
            f"{min(result.confidence, 0.99):.0%} that it is within 1 dB of the best"
            + ", but see the warning" * bool(result.warnings)
        )
    if result.finer_beams and (result.headroom_db or 0) >= GOOD_ENOUGH_DB:
        facts["Codebook"] = (
            f"finer beams would gain about {result.headroom_db:.1f} dB: "
            f"give --beams {result.finer_beams}"
        )
    if result.loss_db is not None:
        facts["Truth"] = f"beam {result.best_beam} is best; {result.loss_db:.2f} dB lost"
    facts["Search"] = (
        f"{result.policy}, {result.readings} of {result.budget} readings, "
        f"{result.elapsed_s:.3f} s, seed {result.seed}"
    )
    angle = "" if result.axes else at_angle(result.angle_deg)
    level = "" if result.rss_db is None else f", {result.rss_db:.1f} {result.unit}"
    return Summary(f"Beam {result.beam}{angle}{level}", facts, result.warnings)


def of_tracking(result: Tracking) -> Summary:
    early = f", {counted(result.early_realignments, 'early realignment')}"
    early *= bool(result.early_realignments)
    facts = {
        "Throughput": None
        if result.throughput is None
        else f"{result.throughput:.1%} of the ideal",
        "Outage": None
        if result.slots == result.search_slots  # the user's loop carried the data
        else f"{result.outage_slots} slots, {result.outage_rate:.1%} of the data slots",
        "Changes": counted(result.switches, "switch", "es") + early,
        "Search": f"{result.policy}, {result.search_slots} of {result.slots} slots, "
        f"seed {result.seed}",
    }
    ending = f"ending on beam {result.beam}{at_angle(result.angle_deg)}"
    length = counted(result.periods, "period") if result.periods else counted(result.slots, "slot")
    return Summary(f"Tracked {length}, {ending}", facts, result.warnings)


def of_tuning(result: Tuning) -> Summary:
    level = "" if result.rss_db is None else f" to {result.rss_db:.1f} {result.unit}"
    gain = "" if result.gain_db is None else f", {result.gain_db:+.1f} dB on the starting point"
    phases = " ".join(f"{phase_deg:.0f}" for phase_deg in result.phases_deg[:SHOWN_PHASES])
    facts: dict[str, str | None] = {
        "Start": f"beam {result.start_beam}",
        "Phases (°)": phases + " ..." * (len(result.phases_deg) > SHOWN_PHASES),
        "Search": f"{result.readings} readings, {result.elapsed_s:.3f} s, seed {result.seed}",
    }
    return Summary(f"Tuned {len(result.phases_deg)} elements{level}{gain}", facts, result.warnings)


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
    if unclear := result.angles_with_no_clear_best:
        facts["Best beam"] = f"too near its neighbours to be sure of at {counted(unclear, 'angle')}"
    table = [["Policy", "Budget", *header], *table]
    return Summary(f"{headline}, over {angles}", facts, result.warnings, table)


def of_comparison(result: Comparison) -> Summary:
    rows = result.results
    links = {"Beams": "beams", "Metres": "distance_m", "Exponent": "path_loss_exponent"}
    varied = {
        title: key for title, key in links.items() if len({getattr(r, key) for r in rows}) > 1
    }
    header = ["Error (95%)", "Within 1 dB", "dB lost", "Throughput", "Readings", "Steers"]
    table = [
        [
            row.policy,
            *(f"{getattr(row, key):g}" for key in varied.values()),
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
    if varied:  # the best row would only name the easiest link
        headline, facts = f"A comparison of {', '.join(dict.fromkeys(r.policy for r in rows))}", {}
    facts["Trials"] = f"{rows[0].trials} for each row, seed {result.settings.get('seed')}"
    return Summary(
        headline, facts, result.warnings, [["Policy", *varied, "Budget", *header], *table]
    )


def _with_interval(rate: float, low: float, high: float) -> str:
    return f"{rate:.1%} ({100 * low:.1f}–{100 * high:.1f})"


def _verdict(rows: Sequence[Row | CampaignRow]) -> tuple[str, dict[str, str | None]]:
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


def of_trace(trace: Trace) -> Summary:
    missing = int(np.isnan(trace.rss_db).sum())
    facts: dict[str, str | None] = {name.capitalize(): how for name, how in trace.read_as.items()}
    facts["Readings"] = f"{trace.rss_db.size - missing}, with {missing} missing"
    facts["Best beams"] = first_few(trace.part(slice(SHOWN_SWEEPS + 1)).best_beams, trace.grid)
    headline = f"{counted(trace.sweeps, 'sweep')} of {counted(trace.beams, 'beam')}"
    headline += f", on a grid of {trace.grid[0]} × {trace.grid[1]}" if trace.grid else ""
    return Summary(headline, facts, trace.warnings)


def first_few(beams: list[int | None], grid: list[int] | None = None) -> str:
    def place(beam: int) -> str:
        return "({},{})".format(*divmod(beam, grid[1])) if grid else str(beam)

    shown = " ".join("-" if beam is None else place(beam) for beam in beams[:SHOWN_SWEEPS])
    return shown + (" ..." if len(beams) > SHOWN_SWEEPS else "")
