"""Read a trace from anything that people save one as. docs/replay.md lists the layouts."""

from dataclasses import fields
from typing import Any

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import UsageError
from drivers.support.files import PathLike
from drivers.support.numpy_types import Floats
from hil.runs.run import Run, run_or_path
from hil.settings.options import parse_options
from hil.traces.from_run import trace_of_run
from hil.traces.reading.context import Reading, ReadOptions
from hil.traces.reading.files import read_file
from hil.traces.reading.folders import read_folder
from hil.traces.reading.levels import to_db
from hil.traces.trace import Trace

TRACE_OPTIONS = tuple(field.name for field in fields(ReadOptions))


def read_trace(path: PathLike | Run, **options: Any) -> Trace:
    """Read a file or a folder. `.read_as` says how, and `.warnings` what was in doubt.

    The options are those of `ub3 inspect`, by the names that docs/options.md lists.
    """
    source = run_or_path(path)
    file = source.path if isinstance(source, Run) else source
    reading = Reading(file, ReadOptions(**parse_options(options, TRACE_OPTIONS, "a trace")))
    known = None
    if isinstance(source, Run):
        recorded = trace_of_run(source)
        reading.read_as.update(recorded.read_as)
        reading.warnings.extend(recorded.warnings)
        if reading.options.unit or reading.options.missing is not None or reading.options.transpose:
            reading.warnings.append(
                "A run file says how it is read, so those options were not used."
            )
        rss_db, known, angles_deg = recorded.rss_db, recorded.codebook, recorded.codebook.angles_deg
    else:
        with np.errstate(all="ignore"):  # a file may hold any number at all
            grid = read_folder(reading) if reading.path.is_dir() else read_file(reading)
            if not grid.values.size:
                raise reading.refusal("it holds no readings")
            reading.check_size(grid.values.size, grid.values.shape[1])
            rss_db = to_db(grid, reading)
        angles_deg = (
            np.full(rss_db.shape[1], np.nan) if grid.angles_deg is None else grid.angles_deg
        )
    chosen = _chosen_beams(rss_db.shape[1], reading)
    codebook = _codebook(angles_deg[chosen], known, reading)
    return Trace(rss_db[:, chosen], codebook, reading.read_as, reading.warnings)


def _chosen_beams(beams: int, reading: Reading) -> slice:
    first, last = reading.options.beam_range or (0, beams - 1)
    if not 0 <= first <= last < beams:
        raise UsageError(f"--beam-range {first}:{last} is not within the beams 0:{beams - 1}")
    if reading.options.beam_range:
        reading.read_as["beams"] = f"{first} to {last} of the file's {beams}, numbered from 0"
    return slice(first, last + 1)


def _codebook(angles_deg: Floats, known: Codebook | None, reading: Reading) -> Codebook:
    options, beams = reading.options, len(angles_deg)
    described = options.beam_angles_deg or options.elements or options.spacing_wavelengths
    if known is not None and known.beams == beams and not described:
        return known
    elements, spacing = options.elements, options.spacing_wavelengths
    if elements is None and known:
        elements = known.elements
    if spacing is None:
        spacing = known.spacing_wavelengths if known else 0.5
    if (given := options.beam_angles_deg) is not None:
        if len(given) == 2:  # the first and the last
            given = tuple(np.linspace(given[0], given[1], beams))
        if len(given) != beams:
            raise UsageError(f"--beam-angles gives {len(given)} angles for {beams} beams")
        reading.read_as["angles"] = "as given"
        return Codebook.from_angles(given, elements, spacing)
    if (np.abs(angles_deg) <= 360).all():
        return Codebook.from_angles(angles_deg, elements, spacing)
    if options.elements is None:
        reading.read_as.pop("angles", None)
        return Codebook(beams)
    reading.warnings.append(
        "The beams have no angles, and were taken for a DFT codebook. --beam-angles settles it."
    )
    return Codebook.dft(options.elements, beams, spacing)
