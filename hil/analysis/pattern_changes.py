"""What has changed between two patterns of K beams, and how much noise alone could explain."""

import math
import warnings
from collections import defaultdict
from statistics import fmean, pstdev
from typing import NamedTuple

import numpy as np

from drivers.codebook import Codebook
from drivers.levels import in_range
from drivers.support.numpy_types import Floats
from hil.analysis.change import Change, change_of
from hil.analysis.lobes import lobes_of_sweep

FLOOR = 10 ** (-15 / 20)  # of the peak. It is added to each amplitude, so that nulls cannot matter
STRONG_WITHIN_DB, NOTHING_DB = 10.0, 100.0
ALIKE_WITHIN_DB = 6.0  # beams this near in level share one estimate of the noise
MEDIAN_ERROR = 1.25  # against that of a mean
DRAWS, DEVIATIONS = 16, 3.0
LOBE_TOP_DB = 3.0


class Pattern(NamedTuple):
    levels_db: Floats  # (K,), with NaN for nothing detected
    errors_db: Floats  # (K,): their standard errors, or 0 if they are unknown

    @classmethod
    def of_repeats(cls, rss_db: Floats) -> "Pattern":
        """Each beam's median over the sweeps (S, K), so that no outlier decides."""
        counts, rss_db = np.count_nonzero(~np.isnan(rss_db), axis=0), in_range(rss_db)
        with warnings.catch_warnings(action="ignore"):  # of beams with too few readings
            levels_db, own_db = np.nanmedian(rss_db, axis=0), np.nanstd(rss_db, axis=0, ddof=1)
            bands = (np.nanmax(levels_db) - levels_db) // ALIKE_WITHIN_DB
        noise_db = np.zeros(len(counts))
        for band in np.unique(bands[counts > 1]):
            noise_db[bands == band] = np.nanmedian(own_db[bands == band])
        return cls(levels_db, MEDIAN_ERROR * noise_db / np.sqrt(counts.clip(1)))

    @property
    def peak_error_db(self) -> float:
        return float(self.errors_db[np.nan_to_num(self.levels_db, nan=-np.inf).argmax()])


def pattern_changes(
    old: Pattern, new: Pattern, codebook: Codebook, tolerance_db: float
) -> list[Change]:
    """Each limit is widened by what the noise of the two could change."""
    if np.isnan(new.levels_db).all():
        return [change_of("peak level", np.nanmax(old.levels_db), -np.inf, tolerance_db, "dB")]
    figures = _figures(old.levels_db, new.levels_db, codebook, tolerance_db)
    chances = [_by_chance(each, codebook, tolerance_db) for each in (old, new)]
    return [
        change_of(name, before, after, limit + math.hypot(*(c.get(name, 0) for c in chances)), unit)
        for name, (before, after, limit, unit) in figures.items()
    ]


def _by_chance(pattern: Pattern, codebook: Codebook, tolerance_db: float) -> dict[str, float]:
    """How far its own noise may move each figure, by a parametric bootstrap."""
    rng, moves = np.random.default_rng(0), defaultdict(list)
    for _ in range(DRAWS if pattern.errors_db.any() else 0):
        twin_db = pattern.levels_db + rng.normal(0, pattern.errors_db)
        figures = _figures(pattern.levels_db, twin_db, codebook, tolerance_db)
        for name, (before, after, _, _) in figures.items():
            moves[name].append(after - before)
    return {name: abs(fmean(each)) + DEVIATIONS * pstdev(each) for name, each in moves.items()}


def _figures(
    old_db: Floats, new_db: Floats, codebook: Codebook, tolerance_db: float
) -> dict[str, tuple[float, float, float, str]]:
    """By name: the old value, the new one, the limit that the tolerance gives, and the unit."""
    old_top_db, new_top_db = float(np.nanmax(old_db)), float(np.nanmax(new_db))
    old_db = np.fmax(old_db - old_top_db, -NOTHING_DB)
    new_db = np.fmax(new_db - new_top_db, -NOTHING_DB)
    figures = {"peak level": (old_top_db, new_top_db, tolerance_db, "dB")}
    share = 10 ** (tolerance_db / 20) - 1
    old_lobes, new_lobes = lobes_of_sweep(codebook, old_db), lobes_of_sweep(codebook, new_db)

    peak = int(old_db.argmax())
    (tied,) = (new_db >= -tolerance_db).nonzero()  # of equal lobes, the nearest counts
    old_deg, step_deg = _centre_deg(codebook, old_db, peak)
    new_deg, _ = _centre_deg(codebook, new_db, int(tied[np.abs(tied - peak).argmin()]))
    if math.isfinite(old_deg + new_deg):  # a beam loses 12 (offset / width)² dB
        width_deg = old_lobes.beamwidth_deg or 2 * step_deg
        figures["peak angle"] = old_deg, new_deg, width_deg * math.sqrt(tolerance_db / 12), "°"
    if (before := old_lobes.beamwidth_deg) and (after := new_lobes.beamwidth_deg):
        figures["beamwidth"] = before, after, share * before, "°"
    if (before := old_lobes.side_lobe_db) and (after := new_lobes.side_lobe_db):
        limit_db = 20 * math.log10(1 + share * (1 + FLOOR / 10 ** (min(before, after) / 20)))
        figures["highest side lobe"] = before, after, limit_db, "dB"

    moved_db = 20 * np.log10((10 ** (new_db / 20) + FLOOR) / (10 ** (old_db / 20) + FLOOR))
    is_strong = np.maximum(old_db, new_db) > -STRONG_WITHIN_DB
    figures["shape"] = 0, math.sqrt(np.mean(moved_db**2)), tolerance_db, "dB"
    figures["worst strong beam"] = 0, np.abs(moved_db[is_strong]).max(), tolerance_db, "dB"
    return figures


def _centre_deg(codebook: Codebook, levels_db: Floats, peak: int) -> tuple[float, float]:
    """The centroid of the lobe's top 3 dB along the peak's row, and the beams' spacing there."""
    length = codebook.axes[1].beams if codebook.axes else codebook.beams
    row, at = slice(peak // length * length, (peak // length + 1) * length), peak % length
    angles_deg = codebook.angles_deg[row]
    heights_db = (levels_db[row] - levels_db[peak] + LOBE_TOP_DB).clip(0)
    lobes = (heights_db == 0).cumsum()
    centre_deg = np.average(angles_deg[lobes == lobes[at]], weights=heights_db[lobes == lobes[at]])
    steps_deg = np.abs(np.diff(angles_deg[max(at - 1, 0) : at + 2]))
    return float(centre_deg), float(np.fmax.reduce(steps_deg, initial=0))
