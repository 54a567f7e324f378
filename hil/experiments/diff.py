"""Compare two sweeps, two campaigns or two calibrations: is the array as it was?"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from calibration import record
from calibration.displayable import Displayable
from calibration.record import Calibration, read_calibration
from drivers.codebook import Codebook
from drivers.errors import FileError, UsageError, check_range
from drivers.levels import in_range
from drivers.support.files import PathLike
from drivers.support.numpy_types import Floats
from hil.analysis.change import Change
from hil.analysis.element_changes import comparable_phases_deg, element_changes, element_numbers
from hil.analysis.pattern_changes import Pattern, pattern_changes
from hil.experiments.campaign_results import angle_records
from hil.opening.layering import HOLDS_WITHIN_HZ
from hil.runs.memory import run_behind
from hil.runs.run import Run, format_of, run_or_path
from hil.traces.reading.context import some
from hil.traces.reading.reader import as_trace
from hil.traces.trace import Trace

SAME_WITHIN_SINE = 0.02  # a Phaser's beams move a little with its source's frequency
RETUNED = "They were made at different frequencies, which alone moves the phases."
NO_REPEATS = "With no repeats, noise cannot be told from a change. Sweep with --repeats 5."


@dataclass(frozen=True, repr=False)
class Diff(Displayable):
    """It is true if every change is within its limit, so `assert hil.diff(old, new)` is a test."""

    same: bool
    changes: list[Change]
    warnings: list[str]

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


class Patterns(NamedTuple):
    codebook: Codebook
    patterns: dict[str, Pattern]
    """A sweep has one, with no name. A campaign has one for each angle."""
    unit: str | None
    warnings: list[str]


def diff(
    old: PathLike | Displayable,
    new: PathLike | Displayable,
    tolerance_db: float = 1,
    phase_tolerance_deg: float = 10,
    **trace_options: Any,
) -> Diff:
    """Compare two results or their files. If they cannot be compared, it raises `UsageError`."""
    check_range("tolerance_db", tolerance_db, 0.01, 100)
    check_range("phase_tolerance_deg", phase_tolerance_deg, 0.01, 180)
    try:
        before, after = _load(old, trace_options), _load(new, trace_options)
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
    return Diff(all(change.ok for change in changes), changes, warnings)._made_from(curves)


def _load(source: PathLike | Displayable, trace_options: dict[str, Any]) -> Calibration | Patterns:
    found: Run | Trace | Path
    match source:
        case Calibration():
            return source
        case Run() | Trace():
            found = source
        case Displayable():
            found = run_behind(source)
        case _ if format_of(Path(source)) == record.FORMAT:
            return read_calibration(source)
        case _:
            found = run_or_path(source)
    trace = as_trace(found, **trace_options)
    if not isinstance(found, Run):
        return Patterns(trace.codebook, _as_one(trace), None, trace.warnings)
    header, result = found.header, found.result or {}
    warnings = found.typed(result.get("warnings", []), list[str]) or trace.warnings * (not result)
    if "duration_s" in header.settings and header.kind == "sweep":  # its source may have moved
        trace = trace.part(slice(result.get("earlier_passes", 0), None))
    if header.kind == "campaign":
        readings = found.typed(header.settings.get("reference_readings", 1), int)
        patterns = {
            f" at {each.angle_deg:+g}°": Pattern(
                in_range(each.levels_db),
                np.full(len(each.levels_db), each.noise_db / readings**0.5),
            )
            for each in angle_records(found)
        }
        return Patterns(header.codebook, patterns, header.unit, warnings)
    if header.kind not in ("sweep", "align") or not found.observations.reads.all():
        raise UsageError(f"{found.path} holds no whole sweep", "Take one with `ub3 sweep`")
    return Patterns(trace.codebook, _as_one(trace), header.unit, warnings)


def _as_one(trace: Trace) -> dict[str, Pattern]:
    return {"": Pattern.of_repeats(trace.rss_db)}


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
    if (margin_db := 2 * np.hypot(before.peak_error_db, after.peak_error_db)) > tolerance_db:
        warnings.append(
            f"The levels scatter by ±{margin_db:.1f} dB, which may hide a change of "
            f"{tolerance_db:g} dB. Take more readings of each beam."
        )
    has_repeats = before.errors_db.any() and after.errors_db.any()
    if not (has_repeats or place or all(change.ok for change in changes)):
        warnings.append(NO_REPEATS)
    if len(places) < max(len(old.patterns), len(new.patterns)):
        warnings.append(f"Only the {len(places)} angles that both campaigns have were compared.")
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
    old_sines, new_sines = (np.sin(np.radians(each.codebook.angles_deg)) for each in (old, new))
    if (np.abs(new_sines - old_sines) > SAME_WITHIN_SINE).any():
        raise UsageError("their beams point at different angles")
    if None not in (old.unit, new.unit) and old.unit != new.unit:
        raise UsageError(f"one is in {old.unit}, and the other in {new.unit}")
    places = [
        place
        for place, pattern in old.patterns.items()
        if place in new.patterns and not np.isnan(pattern.levels_db).all()
    ]
    if not places:
        raise UsageError("the old one detected nothing, or they have no angle in common")
    return places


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
    numbers, new_deg = np.array(element_numbers(old), float), comparable_phases_deg(old, new)
    curves = Curves(numbers, np.array(old.phase_deg), new_deg, "Element", "Phase added", "°")
    return element_changes(old, new, tolerance_db, tolerance_deg), [RETUNED] * is_retuned, curves
