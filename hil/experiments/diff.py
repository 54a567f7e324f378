"""Compare two sweeps, two campaigns or two calibrations: is the array as it was?"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import numpy as np

from calibration import record
from calibration.displayable import Displayable
from calibration.record import Calibration, read_calibration
from drivers.codebook import Codebook
from drivers.errors import FileError, UsageError, check_range, unknown
from drivers.levels import in_range
from drivers.support.files import PathLike
from drivers.support.numpy_types import Floats
from hil.analysis.causes import causes_of
from hil.analysis.change import Change
from hil.analysis.element_changes import (
    comparable_gains_db,
    comparable_phases_deg,
    element_changes,
    element_numbers,
)
from hil.analysis.pattern_changes import Pattern, pattern_changes
from hil.experiments.campaign_results import angle_records
from hil.opening.backends import HOLDS_WITHIN_HZ
from hil.runs.memory import run_behind
from hil.runs.run import Run, format_of, run_or_path
from hil.settings.commands import DiffSettings
from hil.settings.keywords import TraceOptions
from hil.traces.reading.context import some
from hil.traces.reading.reader import as_trace
from hil.traces.reading.settings import TRACE_OPTIONS
from hil.traces.trace import Trace

SAME_WITHIN_SINE = 0.02  # a Phaser's beams move a little with its source's frequency
RETUNED = "They were made at different frequencies, which alone moves the phases."
MOST_SPOILT = 0.15  # of the strongest beams' readings. One sweep in five is more
SCATTER_IN_MEDIANS = 4.4  # three standard deviations
OVER_RANGE = "Some readings were over range, so the top of the pattern is not known."
NO_REPEATS = "With no repeats, noise cannot be told from a change. Use `ub3 sweep --repeats 5`."


@dataclass(frozen=True, repr=False)
class Diff(Displayable):
    """A diff is true if every change is within its limit, so `assert hil.diff(old, new)` tests."""

    same: bool
    changes: list[Change]
    warnings: list[str]
    causes: list[str] = field(default_factory=list)
    """What the changes mean, each with the next step."""

    def __bool__(self) -> bool:
        return self.same

    def __repr__(self) -> str:
        failed = some([change.name for change in self.changes if not change.ok])
        return "Nothing has changed beyond its limit" if self.same else f"Changed: {failed}"


class Curves(NamedTuple):
    """What a page draws."""

    x: Floats
    old: Floats
    new: Floats
    x_title: str
    quantity: str
    unit: str


class Compared(NamedTuple):
    """What stands behind a `Diff`."""

    curves: Curves
    names: dict[str, str]


class Patterns(NamedTuple):
    codebook: Codebook
    patterns: dict[str, Pattern]
    """A sweep has one, with no name. A campaign has one for each angle."""
    unit: str | None
    warnings: list[str]


def diff(
    old: PathLike | Displayable,
    new: PathLike | Displayable,
    tolerance_db: float = DiffSettings.tolerance_db,
    phase_tolerance_deg: float = DiffSettings.phase_tolerance_deg,
    **trace_options: Unpack[TraceOptions],
) -> Diff:
    """Compare two results or their files. If they cannot be compared, it raises `UsageError`."""
    check_range("tolerance_db", tolerance_db, 0.01, 100)
    check_range("phase_tolerance_deg", phase_tolerance_deg, 0.01, 180)
    for name in trace_options.keys() - set(TRACE_OPTIONS):
        raise unknown("option", name, ["tolerance_db", "phase_tolerance_deg", *TRACE_OPTIONS])
    try:
        sources = _opened(old), _opened(new)
        # A plain file cannot say which of a timed sweep's passes were its last.
        last_passes = all(isinstance(each, Run) for each in sources)
        before, after = (_load(each, trace_options, last_passes) for each in sources)
    except FileError as error:
        raise UsageError(error.cause, error.hint) from error
    if isinstance(before, Calibration) and isinstance(after, Calibration):
        found = _of_calibrations(before, after, tolerance_db, phase_tolerance_deg)
    elif isinstance(before, Patterns) and isinstance(after, Patterns):
        found = _of_captures(before, after, tolerance_db)
    else:
        raise UsageError("a calibration can only be compared with another")
    changes, warnings, curves = found
    for which, each in [("old", before), ("new", after)]:
        warnings += [f"In the {which} one: {warning}" for warning in each.warnings]
    is_same = all(change.ok for change in changes)
    compared = Compared(curves, {"Old": _name_of(old), "New": _name_of(new)})
    return Diff(is_same, changes, warnings, causes_of(changes))._made_from(compared)


def _name_of(source: PathLike | Displayable) -> str:
    if isinstance(source, Displayable):
        return str(getattr(source, "run_file", None) or f"a {type(source).__name__} from Python")
    return str(source)


def _opened(source: PathLike | Displayable) -> Calibration | Run | Trace | Path:
    match source:
        case Calibration() | Run() | Trace():
            return source
        case Displayable():
            return run_behind(source)
        case str() | os.PathLike() if format_of(Path(source)) == record.FORMAT:
            return read_calibration(source)
        case str() | os.PathLike():
            return run_or_path(source)
    hint = "Give a file, a result, or hil.read_trace(levels_db)"
    raise UsageError(f"a {type(source).__name__} cannot be compared", hint)


def _load(
    found: Calibration | Run | Trace | Path, trace_options: Mapping[str, Any], last_passes: bool
) -> Calibration | Patterns:
    if isinstance(found, Calibration):
        return found
    trace = as_trace(found, **trace_options)
    if not isinstance(found, Run):
        clipped = [OVER_RANGE] if np.isinf(trace.rss_db).any() else []
        return _as_one(trace, None, trace.warnings + clipped)
    header, result = found.header, found.result or {}
    warnings = found.typed(result.get("warnings", []), list[str]) or trace.warnings * (not result)
    if last_passes and "duration_s" in header.settings and header.kind == "sweep":
        trace = trace.part(slice(result.get("earlier_passes", 0), None))
    if header.kind == "campaign":
        return _of_each_angle(found, trace)
    if header.kind not in ("sweep", "align") or not found.observations.reads.all():
        raise UsageError(f"{found.path} holds no whole sweep", "Take one with `ub3 sweep`")
    return _as_one(trace, header.unit, warnings)


def _as_one(trace: Trace, unit: str | None, warnings: list[str]) -> Patterns:
    pattern = Pattern.of_repeats(trace.rss_db)
    if pattern.spoilt_share > MOST_SPOILT:
        spoilt = f"{pattern.spoilt_share:.0%} of the strongest beams' readings"
        warnings = [*warnings, f"{spoilt} were lost, or were outliers."]
    return Patterns(trace.codebook, {"": pattern}, unit, warnings)


def _of_each_angle(campaign: Run, trace: Trace) -> Patterns:
    """What a campaign says of its policies is no concern here."""
    header, records = campaign.header, angle_records(campaign)
    readings = campaign.typed(header.settings.get("reference_readings", 1), int)
    patterns = {
        f" at {each.angle_deg:+g}°": Pattern(
            in_range(levels_db), np.full(trace.beams, each.noise_db / readings**0.5)
        )
        for each, levels_db in zip(records, trace.rss_db, strict=False)
    }
    warnings = [warning for each in records for warning in each.warnings]
    if all(each.silences for each in records):
        warnings += [warning for each in records for warning in each.silences]
    warnings += trace.warnings * (campaign.result is None)
    return Patterns(trace.codebook, patterns, header.unit, list(dict.fromkeys(warnings)))


def _of_captures(
    old: Patterns, new: Patterns, tolerance_db: float
) -> tuple[list[Change], list[str], Curves]:
    codebook, places = old.codebook, _shared_places(old, new)
    worst: dict[str, tuple[float, Change, str]] = {}
    for place in places:
        for change in pattern_changes(
            old.patterns[place], new.patterns[place], codebook, tolerance_db
        ):
            excess = np.inf if change.new is None else abs(change.new - (change.old or 0))
            excess /= change.limit or 1
            if excess >= worst.get(change.name, (0,))[0]:
                worst[change.name] = excess, replace(change, name=change.name + place), place
    changes = [change for _, change, _ in worst.values()]

    warnings, place = [], max(worst.values(), key=lambda each: each[0])[2]
    before, after = old.patterns[place], new.patterns[place]
    levels = [worst[name][1] for name in ("peak level", "shape") if name in worst]
    loosest = max(levels, key=lambda change: change.limit)
    if loosest.limit > 2 * tolerance_db and all(change.ok for change in changes):
        warnings.append(
            f"The levels scatter so much that the {loosest.name} may move by {loosest.limit:.1f} "
            "dB unnoticed. Take more readings of each beam."
        )
    if not ((before.has_repeats and after.has_repeats) or all(change.ok for change in changes)):
        warnings.append(NO_REPEATS)
    if len(places) < max(len(old.patterns), len(new.patterns)):
        warnings.append(f"Only the angles that both campaigns have were compared: {len(places)}.")
    has_angles = not codebook.axes and np.isfinite(codebook.angles_deg).mean() > 0.7
    x = codebook.angles_deg if has_angles else np.arange(codebook.beams, dtype=float)
    title = ("Beam angle (°)" if has_angles else "Beam") + f", with the source{place}" * bool(place)
    curves = Curves(x, before.levels_db, after.levels_db, title, "Level", old.unit or "dB")
    return changes, warnings, curves


def _shared_places(old: Patterns, new: Patterns) -> list[str]:
    if ("" in old.patterns) != ("" in new.patterns):
        raise UsageError("a campaign can only be compared with another")
    if old.codebook.beams != new.codebook.beams:
        raise UsageError(f"one has {old.codebook.beams} beams, and the other {new.codebook.beams}")
    old_sines = _sines_of(old.codebook)
    new_sines = _sines_of(new.codebook)
    if (np.abs(new_sines - old_sines) > SAME_WITHIN_SINE).any():
        raise UsageError("their beams point at different angles")
    if None not in (old.unit, new.unit) and old.unit != new.unit:
        raise UsageError(f"one is in {old.unit}, and the other in {new.unit}")
    if not (shared := [place for place in old.patterns if place in new.patterns]):
        raise UsageError("the two campaigns have no finished angle in common")
    if not (places := [at for at in shared if not np.isnan(old.patterns[at].levels_db).all()]):
        raise UsageError("the old one detected nothing")
    return places


def _sines_of(codebook: Codebook) -> Floats:
    """Of each beam's angle on the first axis, or NaN, and on the second: (2, K)."""
    first_deg = np.full(codebook.beams, np.nan)
    if codebook.axes:
        first_deg = np.repeat(codebook.axes[0].angles_deg, codebook.axes[1].beams)
    return np.asarray(np.sin(np.radians([first_deg, codebook.angles_deg])))


def _of_calibrations(
    old: Calibration, new: Calibration, tolerance_db: float, tolerance_deg: float
) -> tuple[list[Change], list[str], Curves]:
    old_kind, new_kind = (
        f"{len(each.gain)} {'sending' if each.backend.get('transmit') else 'receiving'} elements "
        f"of the {each.backend.get('name')} backend"
        for each in (old, new)
    )
    if old_kind != new_kind:
        raise UsageError(f"one calibration is for {old_kind}, and the other for {new_kind}")
    is_retuned = abs((old.frequency_hz or np.nan) - (new.frequency_hz or np.nan)) > HOLDS_WITHIN_HZ
    is_retuned |= len({each.backend.get("if_hz") for each in (old, new)} - {None}) > 1
    changes = element_changes(old, new, tolerance_db, tolerance_deg)
    failed_units = {change.unit for change in changes if not change.ok}
    numbers = np.array(element_numbers(old), float)
    phases = Curves(numbers, *comparable_phases_deg(old, new), "Element", "Phase added", "°")
    gains = Curves(numbers, *comparable_gains_db(old, new), "Element", "Gain added", "dB")
    warnings = [RETUNED] if is_retuned else []
    for curves, tolerance in [(phases, tolerance_deg), (gains, tolerance_db)]:
        live = np.isfinite(curves.old + curves.new)
        usual = np.median(np.abs(curves.new[live] - curves.old[live])) if live.any() else 0
        if curves.unit in failed_units and SCATTER_IN_MEDIANS * usual > tolerance:
            warnings.append(
                f"Half the elements moved by {usual:.2g} {curves.unit} or more. If that is noise, "
                "it can fail an element by chance: calibrate with a stronger source."
            )
    return changes, warnings, gains if failed_units == {"dB"} else phases
