"""What has changed between two patterns of K beams, or two calibrations, and what is allowed."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drivers.codebook import Codebook
from drivers.levels import in_range
from drivers.support.numpy_types import Floats
from hil.analysis.lobes import lobes_of_sweep

FLOOR = 10 ** (-15 / 20)  # of the peak. It is added to each amplitude, so that nulls cannot matter
STRONG_WITHIN_DB, NOTHING_DB = 10.0, 100.0
ALIKE_WITHIN_DB = 6.0  # beams this near in level share one estimate of the noise
MEDIAN_ERROR = 1.25  # against that of a mean
DRAWS, DEVIATIONS = 24, 3.0


@dataclass(frozen=True)
class Change:
    """One figure, before and after. It is `ok` if the two are no further apart than `limit`."""

    name: str
    old: float | None
    new: float | None
    limit: float
    ok: bool
    unit: str

    @classmethod
    def of(cls, name: str, old: float, new: float, limit: float, unit: str) -> "Change":
        """A level of -inf, of something dead, is kept as None."""
        shown = (float(value) if math.isfinite(value) else None for value in (old, new))
        return cls(name, *shown, float(limit), bool(old == new or abs(new - old) <= limit), unit)  # type: ignore[call-arg, arg-type]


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


def pattern_changes(
    old: Pattern, new: Pattern, codebook: Codebook, tolerance_db: float
) -> list[Change]:
    """Each limit is widened by what noise alone would change, by a parametric bootstrap."""
    if np.isnan(new.levels_db).all():
        return [Change.of("peak level", np.nanmax(old.levels_db), -np.inf, tolerance_db, "dB")]
    rng, by_chance = np.random.default_rng(0), []
    for _ in range(DRAWS if old.errors_db.any() or new.errors_db.any() else 1):
        twins = (old.levels_db + rng.normal(0, each.errors_db) for each in (old, new))
        by_chance.append(_figures(*twins, codebook, tolerance_db))  # type: ignore[call-arg, arg-type]
    changes = []
    for name, (before, after, limit, unit) in _figures(
        old.levels_db, new.levels_db, codebook, tolerance_db
    ).items():
        moves = [each[name][1] - each[name][0] for each in by_chance if name in each] or [0]
        limit += abs(np.mean(moves)) + DEVIATIONS * np.std(moves)
        changes.append(Change.of(name, before, after, limit, unit))
    return changes


def _figures(
    old_db: Floats, new_db: Floats, codebook: Codebook, tolerance_db: float
) -> dict[str, tuple[float, float, float, str]]:
    """By name: the old value, the new one, the limit that the tolerance gives, and the unit."""
    tops_db = float(np.nanmax(old_db)), float(np.nanmax(new_db))
    old_db, new_db = (
        np.fmax(db - top, -NOTHING_DB) for db, top in zip((old_db, new_db), tops_db, strict=True)
    )
    figures = {"peak level": (*tops_db, tolerance_db, "dB")}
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
    angles_deg, heights_db = (
        codebook.angles_deg[row],
        (levels_db[row] - levels_db[peak] + 3).clip(0),
    )
    lobes = (heights_db == 0).cumsum()
    centre_deg = np.average(angles_deg[lobes == lobes[at]], weights=heights_db[lobes == lobes[at]])
    steps_deg = np.abs(np.diff(angles_deg[max(at - 1, 0) : at + 2]))
    return float(centre_deg), float(np.fmax.reduce(steps_deg, initial=0))


def against_the_others(moves: Floats) -> Floats:
    """Each element's move, less the median of the others'. Those that are not finite stay so."""
    finite = np.where(np.isfinite(moves), moves, np.nan)
    others = (np.delete(finite, element) for element in range(len(moves)))
    return np.subtract(moves, [np.nanmedian(o) if np.isfinite(o).any() else 0 for o in others])
