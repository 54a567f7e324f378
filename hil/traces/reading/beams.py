"""Give a grid its codebook: from what the file says of its beams, and from the options."""

from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook
from drivers.diagnostics import texts
from drivers.errors import UsageError
from hil.traces.reading.context import BeamAxis, Grid, Reading
from hil.traces.reading.names import is_elevation
from hil.traces.trace import Trace


def with_beams(grid: Grid, reading: Reading) -> Trace:
    options, rss_db, axes = reading.options, grid.values, grid.axes
    rows, columns = options.grid or (1, 0)
    if not axes and rss_db.shape[1] == columns and rows > 1 and len(rss_db) % rows == 0:
        rss_db = rss_db.reshape(-1, rows * columns)  # each scan is a block of rows
        axes = BeamAxis("", rows), BeamAxis("", columns, grid.angles_deg)
    if axes and options.beam_range:
        raise UsageError("--beam-range does not apply to beams on two axes")
    chosen = _chosen_beams(rss_db.shape[1], reading)
    rss_db = rss_db[:, chosen]
    own = [axis.beams for axis in axes] or (grid.known and grid.known.grid)
    if options.grid and [rows, columns] != own:
        if own or rows * columns != rss_db.shape[1]:
            found = "x".join(map(str, own or rss_db.shape[1:]))
            raise reading.refusal(f"it has {found} beams, and --grid is {rows}x{columns}")
        axes = BeamAxis("", rows), BeamAxis("", columns)
    if axes:
        codebook = _on_two_axes(axes, rss_db.shape[1], reading)
    elif options.rows and not own:
        raise UsageError("--rows does not apply to a trace on one axis", "Give its --grid")
    else:
        angles_deg = grid.known.angles_deg if grid.known else grid.angles_deg
        line = BeamAxis("", rss_db.shape[1], None if angles_deg is None else angles_deg[chosen])
        codebook = _codebook(line, reading, grid.known)
    return Trace(rss_db, codebook, reading.read_as, texts(reading.warnings))


def _on_two_axes(axes: tuple[BeamAxis, ...], beams: int, reading: Reading) -> Codebook:
    """--rows describes the first axis, and --elements and --beam-angles the second."""
    options = reading.options
    if len(axes) != 2 or axes[0].beams * axes[1].beams != beams:
        raise reading.refusal("its two axes do not make up its beams")
    if bool(options.rows) != bool(options.elements):
        raise UsageError("on two axes, give both --rows and --elements, or neither")
    of_rows = replace(options, elements=options.rows, beam_angles_deg=None)
    lines = _codebook(axes[0], replace(reading, options=of_rows)), _codebook(axes[1], reading)
    return Codebook.planar(*lines) if is_elevation(axes[0].name) else Codebook.pair(*lines)


def _chosen_beams(beams: int, reading: Reading) -> slice:
    first, last = reading.options.beam_range or (0, beams - 1)
    if not 0 <= first <= last < beams:
        raise UsageError(f"--beam-range {first}:{last} is not within the beams 0:{beams - 1}")
    if reading.options.beam_range:
        reading.read_as["beams"] = f"{first} to {last} of the file's {beams}, numbered from 0"
    return slice(first, last + 1)


def _codebook(axis: BeamAxis, reading: Reading, known: Codebook | None = None) -> Codebook:
    options, beams = reading.options, axis.beams
    angles_deg = np.full(beams, np.nan) if axis.angles_deg is None else axis.angles_deg
    described = options.beam_angles_deg or options.elements or options.spacing_wavelengths
    if known is not None and known.beams == beams and not described:
        return known
    elements, spacing = options.elements, options.spacing_wavelengths
    if elements is None and known and not known.axes:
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
    if not elements and np.fmax.reduce(np.abs(angles_deg)) <= 360:
        return Codebook.from_angles(angles_deg)  # some beams have none
    if options.elements is None:
        reading.read_as.pop("angles", None)
        return Codebook(beams)
    reading.warn(
        "The beams have no angles, and were taken for a DFT codebook. --beam-angles settles it."
    )
    return Codebook.dft(options.elements, beams, spacing)
