"""Read a trace from anything that people save one as. docs/replay.md lists the layouts."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drivers.diagnostics import Code, code_of
from drivers.errors import FileError, UsageError, check_count, check_range
from drivers.options.option import parsed
from drivers.shifters import MOST_BITS
from drivers.support.files import PathLike
from drivers.support.numpy_types import Complexes
from drivers.support.text import readable
from hil.beams.building import make_codebook, shaped_by
from hil.runs.run import Run, run_or_path
from hil.settings.keywords import TraceOptions
from hil.traces.from_run import trace_of_run
from hil.traces.reading.advice import advice
from hil.traces.reading.beams import with_beams
from hil.traces.reading.containers import unpacked
from hil.traces.reading.context import Grid, Reading, Unclear
from hil.traces.reading.files import as_grid, read_file
from hil.traces.reading.folders import read_folder
from hil.traces.reading.levels import to_db
from hil.traces.reading.settings import CHANNEL_OPTIONS, TRACE_OPTIONS, ReadOptions
from hil.traces.trace import Channels, Trace
from hil.traces.weights import read_weights

OF_ANY_TRACE = {"rows", "shadowing_db"}
TraceSource: TypeAlias = Trace | Run | PathLike | ArrayLike
Reader: TypeAlias = Callable[[dict[str, Any]], tuple[Trace, bool]]
"""From the options, it gives the trace and whether its layout was beyond doubt."""


def read_trace(path: PathLike | Run | ArrayLike, **options: Unpack[TraceOptions]) -> Trace:
    """Read a file, a folder or an array. `.read_as` says how, and `.warnings` what was in doubt.

    An array is read as a NumPy file of it would be. The options are those of `ub3 inspect`:
    `help(hil.TraceOptions)` explains each one.
    """
    given = parsed(options, TRACE_OPTIONS, "a trace")
    if not given.get("channels") and (stray := given.keys() & set(CHANNEL_OPTIONS) - OF_ANY_TRACE):
        flag = TRACE_OPTIONS[min(stray)].flag
        raise UsageError(f"{flag} does not apply to a trace without --channels")
    if isinstance(path, Run):
        trace = _of_run(path, Reading(path.path, ReadOptions(**given)))
        trace = replace(trace, name=readable(path.path.absolute().name))
    elif isinstance(path, str | os.PathLike):
        trace = _read_or_advise(partial(_read_path, Path(path)), given)
        trace = replace(trace, name=readable(Path(path).absolute().name))
    else:
        trace = _read_or_advise(partial(_read_array, _as_array(path)), given)
    return _with_noise(trace, given.get("shadowing_db"))


def _with_noise(trace: Trace, shadowing_db: float | None) -> Trace:
    if shadowing_db is None:
        return trace
    said = {"shadowing": f"{check_range('shadowing_db', shadowing_db, 0, 30):g} dB on each reading"}
    return replace(trace, shadowing_db=float(shadowing_db), read_as=trace.read_as | said)


def _read_or_advise(read: Reader, given: dict[str, Any]) -> Trace:
    def attempt(guess: dict[str, Any]) -> Trace | None:
        trace, is_clear = read(given | parsed(guess, TRACE_OPTIONS, "a trace"))
        return trace if is_clear and trace.beams > 1 else None

    with np.errstate(all="ignore"):  # a file may hold any number at all
        try:
            return read(given)[0]
        except Unclear as refusal:
            raise FileError(refusal.cause, advice(refusal, attempt)) from None


def _read_path(path: Path, given: dict[str, Any]) -> tuple[Trace, bool]:
    with unpacked(Reading(path, ReadOptions(**given))) as reading:
        if isinstance(source := run_or_path(reading.path), Run):
            return _of_run(source, reading), True
        grid = read_folder(reading) if reading.path.is_dir() else read_file(reading)
        return _of_grid(grid, given, reading)


def _read_array(array: NDArray[Any], given: dict[str, Any]) -> tuple[Trace, bool]:
    reading = Reading(Path(), ReadOptions(**given), shown="the array")
    return _of_grid(as_grid({"array": array}, reading), given, reading)


def _as_array(values: ArrayLike) -> NDArray[Any]:
    """It is copied, so that the caller's array stays as it is."""
    with suppress(ValueError):  # its rows differ in length
        if (array := np.array(values)).dtype.kind in "fiuc" and array.ndim:
            return array
    raise UsageError(
        f"this {type(values).__name__} is no trace",
        "Give a path, or an array of numbers with a row for each sweep and a column for each beam",
    )


def _of_grid(grid: Grid, given: dict[str, Any], reading: Reading) -> tuple[Trace, bool]:
    is_clear = all(code_of(warning) == Code.CONTENT for warning in reading.warnings)
    if grid.waves is not None:
        return _of_channels(grid.waves, given, reading), is_clear
    if not grid.values.size:
        raise reading.refusal("it holds no readings")
    reading.check_size(grid.values.size, grid.values.shape[1])
    return with_beams(replace(grid, values=to_db(grid, reading)), reading), is_clear


def as_trace(source: TraceSource, **options: Any) -> Trace:
    if not isinstance(source, Trace):
        return read_trace(source, **options)
    if stray := options.keys() - {"shadowing_db"}:
        raise UsageError(f"{min(stray)} is for reading a file, and this trace is read already")
    return _with_noise(source, options.get("shadowing_db"))


def _of_run(run: Run, reading: Reading) -> Trace:
    recorded, options = trace_of_run(run), reading.options
    reading.read_as.update(recorded.read_as)
    reading.warnings.extend(recorded.warnings)
    if options.unit or options.missing is not None or options.transpose or options.channels:
        reading.warn("A run file says how it is read, so those options were not used.")
    return with_beams(Grid(recorded.rss_db, known=recorded.codebook), reading)


def _of_channels(waves: Complexes, given: dict[str, Any], reading: Reading) -> Trace:
    options, elements = reading.options, waves.shape[-1]
    if stray := given.keys() & {"unit", "missing", "beam_range", "grid"}:
        raise UsageError(f"{TRACE_OPTIONS[min(stray)].flag} does not apply to --channels")
    in_a_line = max(elements // (options.rows or options.transmit_elements or 1), 1)
    codebook = shaped_by(given, make_codebook(given, read_weights, in_a_line))
    if codebook.elements != elements:
        raise reading.refusal(f"it has {elements} elements, and the codebook {codebook.elements}")
    reading.check_size(len(waves) * codebook.beams)
    said = reading.read_as
    said["beams"] = f"{codebook.beams} of the kind {codebook.kind}, applied to the channels"
    if options.phase_bits is not None:
        said["phases"] = f"of {check_count('phase_bits', options.phase_bits, 1, MOST_BITS)} bits"
    channels = Channels(waves, phase_bits=options.phase_bits)
    if options.snr_db is not None:
        said["noise"] = f"an SNR of {options.snr_db} dB"
        channels = channels.at_snr(options.snr_db)
    rss_db = channels.beam_levels_db(codebook)
    return Trace(rss_db, codebook, reading.read_as, reading.warnings, channels)
