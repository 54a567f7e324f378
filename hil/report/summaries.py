"""Results in words, as both the terminal and the report show them."""

from dataclasses import dataclass, field

from hil.experiments.campaign_results import Campaign
from hil.experiments.results import Comparison
from hil.search.alignment import Alignment
from hil.search.tracking.track import Tracking

SHOWN_SWEEPS = 10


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
    if result.loss_db is not None:
        facts["Truth"] = f"beam {result.best_beam} is best; {result.loss_db:.2f} dB lost"
    facts["Search"] = (
        f"{result.policy}, {result.readings} of {result.budget} readings, "
        f"{counted(result.steers, 'steer')}, {result.elapsed_s:.3f} s, seed {result.seed}"
    )
    angle = "" if result.axes else at_angle(result.angle_deg)
    level = "" if result.rss_db is None else f", {result.rss_db:.1f} {result.unit}"
    return Summary(f"Beam {result.beam}{angle}{level}", facts, result.warnings)


def of_tracking(result: Tracking) -> Summary:
    facts = {
        "Throughput": None
        if result.throughput is None
        else f"{result.throughput:.1%} of the ideal",
        "Outage": f"{result.outage_slots} slots, {result.outage_rate:.1%} of the data slots",
        "Changes": f"{counted(result.switches, 'switch', 'es')}, "
        + counted(result.early_realignments, "early realignment"),
        "Search": f"{result.policy}, {result.search_slots} of {result.slots} slots, "
        f"seed {result.seed}",
    }
    ending = f"ending on beam {result.beam}{at_angle(result.angle_deg)}"
    return Summary(f"Tracked {counted(result.periods, 'period')}, {ending}", facts, result.warnings)


def of_campaign(result: Campaign) -> Summary:
    angles = counted(len(result.angles_deg), "angle")
    if not result.results:
        return Summary(f"A campaign of {angles}, with nothing to score", {}, result.warnings)
    header = [
        "Policy",
        "Budget",
        "Best beam",
        "Within 1 dB",
        "dB lost",
        "Pointing",
        "Readings",
        "Time",
    ]
    table = [
        [
            row.policy,
            str(row.budget),
            f"{row.exact_rate:.1%}",
            f"{row.within_1db_rate:.1%}",
            f"{row.mean_loss_db:.2f}",
            "-" if row.mean_pointing_error_deg is None else f"{row.mean_pointing_error_deg:.1f}°",
            f"{row.mean_readings:.1f}",
            f"{1e3 * row.mean_elapsed_s:.0f} ms",
        ]
        for row in result.results
    ]
    best = max(result.results, key=lambda row: (row.within_1db_rate, -row.mean_readings))
    headline = f"{_wins(best.policy, best.within_1db_rate, best.budget)}, over {angles}"
    return Summary(headline, {}, result.warnings, [header, *table])


def of_comparison(result: Comparison) -> Summary:
    rows = result.results
    links = {"K": "beams", "Metres": "distance_m", "Exponent": "path_loss_exponent"}
    varied = {
        title: key for title, key in links.items() if len({getattr(r, key) for r in rows}) > 1
    }
    header = ["Error (95%)", "Within 1 dB", "dB lost", "Throughput", "Readings", "Steers"]
    table = [
        [
            row.policy,
            *(f"{getattr(row, key):g}" for key in varied.values()),
            str(row.budget),
            f"{row.error_rate:.1%} ({100 * row.error_low:.1f}–{100 * row.error_high:.1f})",
            f"{row.within_1db_rate:.1%}",
            f"{row.mean_loss_db:.2f}",
            f"{row.throughput:.1%}",
            f"{row.mean_readings:.1f}",
            f"{row.mean_steers:.1f}",
        ]
        for row in rows
    ]
    replayed = [row for row in rows if row.budget == result.settings.get("replayed_budget")]
    best = max(replayed or rows, key=lambda row: (row.within_1db_rate, -row.mean_readings))
    headline = _wins(best.policy, best.within_1db_rate, best.budget)
    if varied:  # the best row would only name the easiest link
        headline = f"A comparison of {', '.join(dict.fromkeys(row.policy for row in rows))}"
    facts: dict[str, str | None] = {
        "Trials": f"{best.trials} for each row, seed {result.settings.get('seed')}"
    }
    return Summary(
        headline, facts, result.warnings, [["Policy", *varied, "Budget", *header], *table]
    )


def _wins(policy: str, rate: float, budget: int) -> str:
    return f"{policy} ends within 1 dB in {rate:.1%} of trials with {counted(budget, 'reading')}"


def first_few(beams: list[int | None], grid: list[int] | None = None) -> str:
    def place(beam: int) -> str:
        return "({},{})".format(*divmod(beam, grid[1])) if grid else str(beam)

    shown = " ".join("-" if beam is None else place(beam) for beam in beams[:SHOWN_SWEEPS])
    return shown + (" ..." if len(beams) > SHOWN_SWEEPS else "")
