"""The figures of each beam's cut: its level against the source's angle, as a turntable gives it."""

from typing import NamedTuple

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats
from hil.analysis.lobes import Lobes, lobes_of_pattern

SEEN_WITHIN_DB = 6.0  # of the strongest beam's peak. A weaker beam's lobe may lie beyond the angles
AT_A_NULL_WITHIN_DEG = 0.5  # what a table that counts whole degrees can do


class Cut(NamedTuple):
    peak_db: float | None
    peak_deg: float | None
    lobes: Lobes
    null_depth_db: list[float | None]


def nulls_of(codebook: Codebook) -> tuple[float, ...]:
    return (codebook.axes[-1] if codebook.axes else codebook).nulls_deg


def cuts_of(angles_deg: Floats, levels_db: Floats, codebook: Codebook) -> list[Cut]:
    """`levels_db` is (angles, beams)."""
    if not len(angles_deg):
        return []
    top_db = np.fmax.reduce(levels_db, axis=None)
    return [_cut_of(angles_deg, column, top_db, nulls_of(codebook)) for column in levels_db.T]


def _cut_of(
    angles_deg: Floats, levels_db: Floats, top_db: float, nulls_deg: tuple[float, ...]
) -> Cut:
    peak_db = float(np.fmax.reduce(levels_db))
    if not np.isfinite(peak_db):
        return Cut(None, None, Lobes(), [None] * len(nulls_deg))
    is_seen = peak_db > top_db - SEEN_WITHIN_DB
    lobes = lobes_of_pattern(angles_deg, levels_db) if is_seen else Lobes()
    strongest_deg = float(angles_deg[np.nanargmax(levels_db)])
    depths_db: list[float | None] = []
    for null_deg in nulls_deg:
        nearest = int(np.abs(angles_deg - null_deg).argmin())
        is_read = abs(angles_deg[nearest] - null_deg) <= AT_A_NULL_WITHIN_DEG
        depth_db = peak_db - float(levels_db[nearest])
        depths_db.append(depth_db if is_read and np.isfinite(depth_db) else None)
    peak_deg = strongest_deg if lobes.centre_deg is None else lobes.centre_deg
    return Cut(peak_db, peak_deg, lobes, depths_db)
