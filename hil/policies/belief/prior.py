"""Earlier sweeps of the same beams, as the templates that the next sweep might show."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import UsageError
from drivers.levels import BEYOND_RANGE_DB, in_range, with_range_codes
from drivers.support.numpy_types import Floats
from hil.policies.belief.direction_grid import ENDLESS, DirectionGrid, likely_width
from hil.policies.belief.noise_models import OF_SWEEPS
from hil.policies.belief.templates import MOST_CELLS, PatternTemplates, in_steps
from hil.policies.layout import layout_of

MOST_SWEEPS = 2048  # cap: the time
DEEPEST_DB = 30.0  # tuned: how deep a null goes changes from day to day


class Prior:
    """Equal if their levels are, wherever they were read from."""

    def __init__(
        self,
        rss_db: Floats,
        file: str | None = None,
        warnings: Sequence[str] = (),
        codebook: Codebook | None = None,
    ) -> None:
        self.file, self.warnings, self.sweeps = file, list(warnings), len(rss_db)
        self.codebook = codebook
        self.sha256 = hashlib.sha256(np.ascontiguousarray(rss_db, "<f8").data).hexdigest()
        (usable,) = (np.fmax.reduce(rss_db, axis=1) > -np.inf).nonzero()
        if not len(usable):
            raise UsageError("nothing was detected anywhere in the prior")
        kept = min(len(usable), MOST_SWEEPS, max(MOST_CELLS // rss_db.shape[1], 1))
        if kept < len(usable):  # in order of their best beams, so that no direction is lost
            usable = usable[np.nanargmax(rss_db[usable], axis=1).argsort(kind="stable")]
        self.rss_db = rss_db[usable[np.linspace(0, len(usable) - 1, kept).round().astype(int)]]

    def describe(self) -> dict[str, Any]:
        """What a run file records."""
        return {"file": self.file, "sweeps": self.sweeps, "sha256": self.sha256}

    def check_beams(self, codebook: Codebook) -> None:
        if self.codebook and (grid := self.codebook.grid) and codebook.grid not in (None, grid):
            raise UsageError(f"the prior's grid is {grid}, and this codebook's {codebook.grid}")
        if self.rss_db.shape[1] != (beams := codebook.beams):
            raise UsageError(
                f"the prior has {self.rss_db.shape[1]} beams, and this codebook has {beams}",
                "It must hold sweeps of the very same beams, a row for each sweep",
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prior) and (self.sha256, self.sweeps) == (
            other.sha256,
            other.sweeps,
        )

    def __hash__(self) -> int:
        return hash(self.sha256)


@lru_cache(maxsize=4)
def templates_from(prior: Prior, codebook: Codebook) -> PatternTemplates:
    prior.check_beams(codebook)
    layout, levels_db = layout_of(codebook), in_range(with_range_codes(prior.rss_db))
    depths_db = np.fmax.reduce(levels_db, axis=1)[:, None] - levels_db
    undetected_db = np.fmax.reduce(depths_db, axis=1)[:, None] + BEYOND_RANGE_DB
    depths_db = np.where(np.isnan(depths_db), undetected_db, depths_db).clip(max=DEEPEST_DB)
    # Where the source lingered before says only a little about where it is now.
    best = depths_db.argmin(axis=1)
    probabilities = np.bincount(best)[best] ** -0.5
    depths = np.ascontiguousarray(in_steps(depths_db).T)
    width = np.array([[likely_width(axis)] for axis in layout.axes])
    positions = np.array([axis.positions[best] for axis in layout.axes])
    period = np.array([[min(axis.period, ENDLESS)] for axis in layout.axes])
    directions = DirectionGrid(positions / width, period / width, 1 / width, np.zeros_like(best))
    return PatternTemplates(
        (depths,), probabilities / probabilities.sum(), OF_SWEEPS, directions, is_measured=True
    )
