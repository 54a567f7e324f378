"""Results in words, as both the terminal and the report show them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from calibration.displayable import origin_of
from calibration.record import Calibration
from drivers.support.numpy_types import Floats
from hil.experiments.diff import Compared, Diff
from hil.experiments.exact_replay import ExactReplay
from hil.experiments.plan import Plan
from hil.experiments.replay import Replay
from hil.policies.base import GOOD_ENOUGH_DB
from hil.policies.catalogue import POLICIES
from hil.runs.run import Run
from hil.search.alignment import Alignment
from hil.search.follower import Update
from hil.search.tracking.track import Tracking
from hil.search.tuning import Tuning
from hil.traces.trace import Trace

SHOWN_SWEEPS, SHOWN_PHASES, SHOWN_DIGITS = 10, 16, 12
ROUGH_SHARE = 0.15


class RowVerdict(NamedTuple):
    has_won: bool
    p_value: float | None
    """None for the policy that the others were tested against."""


@dataclass(frozen=True)
class Summary:
    headline: str
    facts: dict[str, str | None] = field(default_factory=dict)
    """Those that are None are not shown."""
    warnings: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    """Its first row is the header."""
    notes: list[str] = field(default_factory=list)
    """What must go with the table, wherever it is shown alone."""
    shortfalls: list[str] = field(default_factory=list)
    """Those of the warnings that say that the result is not whole."""
    standings: list[RowVerdict] = field(default_factory=list)
    """For each row of the table, if its policies were tested against each other."""


def at_angle(angle_deg: float | None) -> str:
    return "" if angle_deg is None else f" at {angle_deg:+.1f}°"


def counted(count: int, noun: str, plural: str = "s") -> str:
    return f"{count} {noun}{plural * (count != 1)}"


def named_trace(name: str | None, sha256: str | None) -> str | None:
    return sha256 and f"{name or 'a trace'} (SHA-256 {sha256[:SHOWN_DIGITS]})"


def if_simulated(is_simulated: bool) -> dict[str, str | None]:
    return {"Backend": "simulated"} if is_simulated else {}


def of_alignment(result: Alignment) -> Summary:
    facts = if_simulated(result.simulated) | {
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
    if result.beamwidth_deg is not None:
        margin_deg = result.beamwidth_margin_deg or 0
        facts["Beamwidth"] = f"{result.beamwidth_deg:.1f}° ± {margin_deg:.1f}° at half power"
        if margin_deg > ROUGH_SHARE * result.beamwidth_deg:
            facts["Beamwidth"] = f"{facts['Beamwidth']}; more --repeats would sharpen it"
    if result.side_lobe_db is not None:
        facts["Side lobe"] = f"{result.side_lobe_db:.1f} dB"
    if result.other_paths:
        facts["Other paths"] = "; ".join(
            f"beam {path.beam}{at_angle(path.angle_deg)}, {path.level_db:+.1f} dB"
            for path in result.other_paths[:3]
        )
    if result.loss_db is not None:
        facts["Truth"] = f"beam {result.best_beam} is best; {result.loss_db:.2f} dB lost"
    if result.earlier_passes:
        passes = counted(result.earlier_passes, "pass", "es")
        facts["Earlier"] = f"{passes}, which are only in the run file"
    if result.handover is not None:
        facts["Handover"] = (
            f"UB3 might have missed the best beam, so guided took over after "
            f"{counted(result.handover, 'reading')}"
            if result.handover
            else "guided took over at once, since the budget is too small for UB3"
        )
    facts["Search"] = (
        f"{result.policy}, {result.readings} of {result.budget} readings, "
        f"{result.elapsed_s:.3f} s, seed {result.seed}"
    )
    angle = "" if result.axes else at_angle(result.angle_deg)
    level = "" if result.rss_db is None else f", {result.rss_db:.1f} {result.unit}"
    chosen = "The policy's own weights" if result.weights else f"Beam {result.beam}{angle}"
    return Summary(f"{chosen}{level}", facts, result.warnings)


def of_run_without_answer(run: Run) -> Summary:
    facts: dict[str, str | None] = {"Readings": str(run.readings)}
    if run.header.kind == "track":
        return Summary(f"Tracked {counted(run.readings, 'slot')}")
    if run.header.kind == "tune":
        return Summary("No weights were chosen", facts)
    if run.observations.detected_db:
        beam = run.observations.leader
        angle = at_angle(run.header.codebook.angle_deg(beam))
        level = f"{run.observations.rss_db[beam]:.1f} {run.header.unit}"
        facts["Strongest so far"] = f"beam {beam}{angle}, {level}"
    return Summary("No beam was chosen", facts)


def of_tracking(result: Tracking) -> Summary:
    early = f", {counted(result.early_realignments, 'early realignment')}"
    early *= bool(result.early_realignments)
    facts = if_simulated(result.simulated) | {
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
    gain = "" if result.gain_db is None else f", a gain of {result.gain_db:z.1f} dB"
    phases = " ".join(str(round(phase_deg) % 360) for phase_deg in result.phases_deg[:SHOWN_PHASES])
    facts = if_simulated(result.simulated) | {
        "Start": f"beam {result.start_beam}, over which that gain was measured",
        "Phases (°)": phases + " ..." * (len(result.phases_deg) > SHOWN_PHASES),
        "Search": f"{result.readings} readings, {result.elapsed_s:.3f} s, seed {result.seed}",
    }
    return Summary(f"Tuned {len(result.phases_deg)} elements{level}{gain}", facts, result.warnings)


def of_update(result: Update) -> Summary:
    facts: dict[str, str | None] = {
        "Confidence": f"{min(result.confidence, 0.99):.0%} that it is within 1 dB of the best",
        "Readings": str(result.readings),
    }
    return Summary(f"Beam {result.beam}{at_angle(result.angle_deg)}", facts, result.warnings)


def of_replay(result: Replay, grid: list[int] | None = None) -> Summary:
    facts: dict[str, str | None] = {
        "Trace": f"{counted(result.sweeps, 'sweep')} of {counted(result.beams, 'beam')}",
        "File": named_trace(result.trace, result.trace_sha256),
        "Reward range": result.reward_range_db
        and "{:g} to {:g} dB".format(*result.reward_range_db),
        "Best beam": f"{result.exact_rate:.1%}",
        "Mean loss": f"{result.mean_loss_db:.2f} dB",
        "Readings": f"{result.mean_readings:.1f} on average, of {result.budget}",
        "Picks": first_few(result.picks, grid),
    }
    headline = f"{result.policy} ends within 1 dB in {result.within_1db_rate:.1%} of the sweeps"
    return Summary(headline, facts, result.warnings)


def of_exact_replay(found: ExactReplay, is_tuning: bool = False) -> Summary:
    answer = "no answer" if found.beam is None else f"beam {found.beam}"
    if found.outdated:
        warning = (
            "This run used another revision of its policy, which chose its readings differently, "
            "so it was not repeated."
        )
        return Summary(f"The record shows {answer}, after {found.readings} readings", {}, [warning])
    if False in (found.same_probes, found.same_answer):
        return Summary(f"The policy departs from the record after {found.readings} readings")
    if found.beam is None:
        return Summary(f"The same probes, as far as the record goes: {found.readings} readings")
    answer = "the same weights" if is_tuning else answer
    return Summary(f"The same {found.readings} readings were asked for, and {answer} chosen")


def of_plan(result: Plan) -> Summary:
    low, high = result.success_interval
    rate = f"{result.success_rate:.1%} (95%: {low:.1%} to {high:.1%})"
    headline = f"{result.policy} needs {result.budget} readings, and then succeeds in {rate}"
    if result.budget is None:
        headline = f"No budget reaches {result.wanted_rate:.1%}. The best was {rate}"
    facts: dict[str, str | None] = {
        "Tried": ", ".join(f"{budget}: {share:.1%}" for budget, share in result.tried)
    }
    bound, entry = result.ub3_error_bound, POLICIES.get(result.policy)
    if bound is not None and entry is not None and entry.has_error_bound:
        phases = " ".join(f"4×{count}" for count in result.ub3_schedule)
        facts["UB3's phases"] = f"{phases}, then the rest on the last beams" if phases else None
        facts["Theorem 1"] = (
            f"the error rate is at most {bound:.3g}"
            if bound < 1
            else "its bound on the error rate is over 1 here, and so of no use"
        )
    return Summary(headline, facts, result.warnings)


def of_calibration(result: Calibration) -> Summary:
    won_db, frequency_hz = result.gain_won_db, result.frequency_hz
    facts = if_simulated(result.backend.get("name") == "sim") | {
        "Source": None if frequency_hz is None else f"{frequency_hz / 1e9:.4f} GHz",
        "Phases (°)": " ".join(f"{phase:+z6.1f}" for phase in result.phase_deg),
        "Gains (dB)": " ".join(f"{gain:+z6.1f}" for gain in gains_db(result)),
        "Receivers (dB)": " ".join(f"{gain:+6.1f}" for gain in result.receiver_gain_db) or None,
        "Phase sign": f"{result.phase_sign:+d}, for monopulse" if result.phase_sign else None,
        "Gain won": None if won_db is None else f"{won_db:z.1f} dB at boresight",
    }
    headline = f"A calibration of {counted(len(result.gain), 'element')}"
    return Summary(headline, facts, list(result.warnings))


def of_diff(result: Diff) -> Summary:
    def cell(value: float | None, unit: str) -> str:
        return "none" if value is None else f"{value:z.2f}{' ' * (unit not in '°%')}{unit}"

    table = [
        [c.name, *(cell(v, c.unit) for v in (c.old, c.new, c.limit)), "ok" if c.ok else "CHANGED"]
        for c in result.changes
    ]
    header = ["Figure", "Old", "New", "May move by", "Verdict"]
    compared = origin_of(result)
    facts: dict[str, str | None] = {**compared.names} if isinstance(compared, Compared) else {}
    for number, cause in enumerate(result.causes, 1):
        facts["Cause" if len(result.causes) == 1 else f"Cause {number}"] = cause
    return Summary(repr(result), facts, result.warnings, [header, *table])


def gains_db(calibration: Calibration) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(calibration.gain))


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
