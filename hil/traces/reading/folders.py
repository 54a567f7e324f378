"""A folder with a file per sweep or, transposed, a file per beam."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.support.files import failing_clearly
from drivers.support.numpy_types import Floats
from hil.traces.reading.angles import distinct_angles
from hil.traces.reading.containers import unpacked
from hil.traces.reading.context import Grid, Reading, some
from hil.traces.reading.files import read_file
from hil.traces.reading.names import natural_key, role_of, split_number
from hil.traces.reading.sweeps import arranged


def read_folder(reading: Reading) -> Grid:
    paths, per_beam = _members(reading), reading.options.transpose
    grids, cells, said = [], 0, set()
    for path in paths:
        options = replace(reading.options, transpose=False)
        shown = f"{reading.shown}, {path.name}" if reading.shown else ""
        with unpacked(Reading(path, options, shown=shown)) as member:
            grids.append(_one_series(member, per_beam))
        reading.check_size(cells := cells + grids[-1].values.size)
        reading.read_as.update(member.read_as)
        # One file may lack a beam that the next has, so only the folder as a whole is judged.
        for warning in member.warnings:
            if "--beam-range" not in warning and (kind := re.sub(r"\d+", "", warning)) not in said:
                said.add(kind)
                reading.warn(warning if path == paths[0] else f"{path.name}: {warning}")
    each, first, last = "beam" if per_beam else "sweep", paths[0].name, paths[-1].name
    reading.read_as["layout"] = f"folder with a file per {each}, from {first} to {last}"
    units = frozenset().union(*(grid.units for grid in grids))
    if per_beam:
        start = min(min(grid.log_beams, default=0) for grid in grids)  # lines may count from 1
        return Grid(
            _stack(grids, paths, reading).T[start:], _angles_in_names(paths, reading), units
        )
    if all(role_of(path.stem) in ("angle", "beam") for path in paths):
        reading.warn("Each file was read as a sweep. If it is a beam, give --transpose.")
    if any(grid.axes for grid in grids):
        if len({tuple(axis.beams for axis in grid.axes) for grid in grids}) > 1:
            raise reading.unclear("its files' grids differ in size")
        return Grid(_stack(grids, paths, reading), None, units, axes=grids[0].axes)
    if all(grid.log_beams and grid.angles_deg is not None for grid in grids):
        return Grid(*_merge_by_angle(grids, reading), units)
    return Grid(_stack(grids, paths, reading), grids[0].angles_deg, units)


def _members(reading: Reading) -> list[Path]:
    """The files of the commonest kind. Notes and hidden files are no captures."""
    with failing_clearly("read", reading.path):
        paths = [p for p in reading.path.iterdir() if p.is_file() and p.name[0] not in ".~"]
    if not paths:
        raise reading.refusal("the folder holds no files")
    numbered = [path for path in paths if re.search(r"\d", path.stem)]
    candidates = sorted(numbered if 2 * len(numbered) >= len(paths) else paths)
    suffix = Counter(path.suffix.lower() for path in candidates).most_common(1)[0][0]
    members = {path for path in candidates if path.suffix.lower() == suffix}
    if skipped := sorted(path.name for path in paths if path not in members):
        reading.warn(f"Left out, as unlike the other files: {some(skipped)}.")
    return sorted(members, key=lambda path: (natural_key(path.stem), path.name))


def _one_series(member: Reading, per_beam: bool) -> Grid:
    grid = read_file(member)
    if grid.values.shape == member.options.grid:
        return replace(grid, values=grid.values.ravel(), angles_deg=None)
    if min(grid.values.shape) > 1 or (len(grid.values) > 1 and not per_beam):
        found = f"it holds {len(grid.values)} sweeps of {grid.values.shape[1]} beams"
        problem = f"{found}, and a file in a folder must hold one series"
        raise member.unclear(problem, {"grid": "{}x{}".format(*grid.values.shape)})
    values = grid.values.ravel()
    if per_beam and len(grid.log_beams) == len(grid.values) == 1:  # the file's own beam, read once
        return replace(grid, values=values[-1:], log_beams=[0])
    return replace(grid, values=values)


def _stack(grids: list[Grid], paths: list[Path], reading: Reading) -> Floats:
    length = max(grid.values.size for grid in grids)
    reading.check_size(length * len(grids))
    stacked, short = np.full((len(grids), length), np.nan), []
    for row, grid, path in zip(stacked, grids, paths, strict=True):
        row[: grid.values.size] = grid.values
        if grid.values.size < length and not grid.log_beams:
            if not reading.options.transpose:
                problem = f"{path.name} has {grid.values.size} values, and others have {length}"
                raise reading.unclear(problem, {"transpose": True})
            short.append(path.name)
    if short:
        text = f"{short[0]} is short: its last sweeps count as missing."
        reading.warn(Diagnostic(text, Code.CONTENT))
    return stacked


def _merge_by_angle(grids: list[Grid], reading: Reading) -> tuple[Floats, Floats]:
    listed_deg = np.concatenate([np.asarray(grid.angles_deg) for grid in grids])
    has_angle, sizes = ~np.isnan(listed_deg), [grid.values.size for grid in grids]
    angles_deg, beams = distinct_angles(listed_deg[has_angle], reading)
    sweeps = np.repeat(np.arange(len(grids)), sizes)[has_angle]
    values = np.concatenate([grid.values for grid in grids])[has_angle]
    return arranged(values, sweeps, beams, len(angles_deg), reading), angles_deg


def _angles_in_names(paths: list[Path], reading: Reading) -> Floats | None:
    numbered = [split_number(path.stem) for path in paths]
    numbers = [found[1] for found in numbered if found and role_of(found[0]) == "angle"]
    if len(set(numbers)) < len(paths):
        return None
    reading.read_as["angles"] = "the files' names"
    return np.array(numbers)
