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
from hil.analysis.lobes import lobes_of_pattern, lobes_of_sweep
from hil.analysis.source_move import as_if_moved

FLOOR = 10 ** (-15 / 20)  # of the peak. It is added to each amplitude, so that nulls cannot matter
STRONG_WITHIN_DB, NOTHING_DB = 10.0, 100.0
ALIKE_WITHIN_DB = 6.0  # beams this near in level share one estimate of the noise
OUTLIER_FROM, LEAST_OUTLIER_DB = 10.0, 1.5  # in median departures, which is over three deviations
MEDIAN_ERROR = 1.25  # against that of a mean
DRAWS, DEVIATIONS = 16, 3.0
LOBE_TOP_DB = 3.0
SPOILT = "readings lost"
MOST_SPOILT_PERCENT = 30.0  # one sweep in five may be an accident, and two may not


class Pattern(NamedTuple):
    levels_db: Floats  # (K,), with NaN for nothing detected
    errors_db: Floats  # (K,): their standard errors
    has_repeats: bool = True
    spoilt_share: float = 0.0
    """Of the strongest beams' readings: those that were lost, and the outliers."""

    @classmethod
    def of_repeats(cls, rss_db: Floats) -> "Pattern":
        """Each beam's median over the sweeps (S, K). No outlier moves it, or widens its error."""
        rss_db = in_range(rss_db).copy()
        errors_db = np.zeros(rss_db.shape[1])
        with warnings.catch_warnings(action="ignore"):  # of beams with too few readings
            levels_db = np.nanmedian(rss_db, axis=0)
            bands = (np.nanmax(levels_db) - levels_db) // ALIKE_WITHIN_DB
            for band in np.unique(bands[~np.isnan(bands)]):
                in_band = bands == band
                departures_db = np.abs(rss_db - levels_db)
                most_db = OUTLIER_FROM * np.nanmedian(departures_db[:, in_band])
                rss_db[in_band & (departures_db > max(most_db, LEAST_OUTLIER_DB))] = np.nan
                noise_db = np.nanmedian(np.nanstd(rss_db[:, in_band], axis=0, ddof=1))
                counts = np.isfinite(rss_db[:, in_band]).sum(axis=0)
                errors_db[in_band] = MEDIAN_ERROR * np.nan_to_num(noise_db / np.sqrt(counts))
            spoilt_share = float(np.isnan(rss_db[:, bands == 0]).mean())
        return cls(levels_db, errors_db, len(rss_db) > 1, spoilt_share)


def pattern_changes(
    old: Pattern, new: Pattern, codebook: Codebook, tolerance_db: float
) -> list[Change]:
    """Each limit is widened by what the noise of the two could change."""
    if np.isnan(new.levels_db).all():
        return [change_of("peak level", np.nanmax(old.levels_db), -np.inf, tolerance_db, "dB")]
    figures = _figures(old.levels_db, new.levels_db, codebook, tolerance_db)
    chances = [_by_chance(each, codebook, tolerance_db) for each in (old, new)]
    changes = [
        change_of(name, before, after, limit + math.hypot(*(c.get(name, 0) for c in chances)), unit)
        for name, (before, after, limit, unit) in figures.items()
    ]
    if new.spoilt_share > old.spoilt_share:  # a median hides these
        shares = 100 * old.spoilt_share, 100 * new.spoilt_share
        changes.append(change_of(SPOILT, *shares, MOST_SPOILT_PERCENT, "%"))
    return changes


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
    hidden_db = max(_hidden_under_db(old_db), _hidden_under_db(new_db))
    old_db = np.fmax(old_db - old_top_db, -NOTHING_DB)
    new_db = np.fmax(new_db - new_top_db, -NOTHING_DB)
    figures = {"peak level": (old_top_db, new_top_db, tolerance_db, "dB")}
    share = 10 ** (tolerance_db / 20) - 1
    old_lobes, new_lobes = lobes_of_sweep(codebook, old_db), lobes_of_sweep(codebook, new_db)

    old_peak = int(old_db.argmax())
    (tied,) = (new_db >= -tolerance_db).nonzero()  # of equal lobes, the nearest counts
    new_peak = int(tied[np.abs(tied - old_peak).argmin()])
    new_centres = _centres_deg(codebook, new_db, new_peak)
    for name, (old_deg, width_deg) in _centres_deg(codebook, old_db, old_peak).items():
        new_deg, _ = new_centres[name]
        if math.isfinite(old_deg + new_deg):  # a beam loses 12 (offset / width)² dB
            figures[name] = old_deg, new_deg, width_deg * math.sqrt(tolerance_db / 12), "°"
    if (before := old_lobes.beamwidth_deg) and (after := new_lobes.beamwidth_deg):
        figures["beamwidth"] = before, after, share * before, "°"
    if (before := old_lobes.side_lobe_db) and (after := new_lobes.side_lobe_db):
        limit_db = 20 * math.log10(1 + share * (1 + FLOOR / 10 ** (min(before, after) / 20)))
        figures["highest side lobe"] = before, after, limit_db, "dB"

    old_heights, new_heights = 10 ** (np.maximum([old_db, new_db], hidden_db) / 20)
    old_heights = as_if_moved(old_heights, new_heights, codebook)
    moved_db = 20 * np.log10((new_heights + FLOOR) / (old_heights + FLOOR))
    is_strong = np.maximum(old_heights, new_heights) > 10 ** (-STRONG_WITHIN_DB / 20)
    figures["shape"] = 0, math.sqrt(np.mean(moved_db**2)), tolerance_db, "dB"
    figures["worst strong beam"] = 0, np.abs(moved_db[is_strong]).max(), tolerance_db, "dB"
    return figures


def _hidden_under_db(levels_db: Floats) -> float:
    """Against the peak. A meter that detects nothing under some level hides the shape there."""
    lowest_db = float(np.nanmin(levels_db) - np.nanmax(levels_db))
    return min(lowest_db, -ALIKE_WITHIN_DB) if np.isnan(levels_db).any() else -NOTHING_DB


def _centres_deg(
    codebook: Codebook, levels_db: Floats, peak: int
) -> dict[str, tuple[float, float]]:
    """Along the peak's row, and on two axes along its column too."""
    columns = codebook.axes[1].beams if codebook.axes else codebook.beams
    row, column = divmod(peak, columns)
    grid_db, grid_deg = levels_db.reshape(-1, columns), codebook.angles_deg.reshape(-1, columns)
    centres = {"peak angle": _centre_deg(grid_deg[row], grid_db[row], column)}
    if len(grid_db) > 1:
        name = "transmit angle" if codebook.kind == "pair" else "peak elevation"
        centres[name] = _centre_deg(codebook.axes[0].angles_deg, grid_db[:, column], row)
    return centres


def _centre_deg(angles_deg: Floats, levels_db: Floats, peak: int) -> tuple[float, float]:
    """The centroid of the lobe's top 3 dB, and its width: two beams, if they are too coarse."""
    heights_db = (levels_db - levels_db[peak] + LOBE_TOP_DB).clip(0)
    lobes = (heights_db == 0).cumsum()
    in_lobe = lobes == lobes[peak]
    centre_deg = np.average(angles_deg[in_lobe], weights=heights_db[in_lobe])
    step_deg = np.fmax.reduce(np.abs(np.diff(angles_deg[max(peak - 1, 0) : peak + 2])), initial=0)
    return float(centre_deg), lobes_of_pattern(angles_deg, levels_db).beamwidth_deg or 2 * step_deg
