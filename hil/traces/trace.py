"""Captured sweeps, in the one shape that everything else uses."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats


@dataclass(frozen=True, eq=False)
class Trace:
    rss_db: Floats
    """Sweeps by beams, with NaN where nothing was detected."""
    codebook: Codebook
    read_as: dict[str, str] = field(default_factory=dict)
    """How the file was understood: its layout, unit, columns and missing values."""
    warnings: list[str] = field(default_factory=list)

    @property
    def sweeps(self) -> int:
        return len(self.rss_db)

    @property
    def beams(self) -> int:
        return self.codebook.beams

    @property
    def best_beams(self) -> list[int | None]:
        return [best_beam(sweep) for sweep in self.rss_db]

    @cached_property
    def detected_anything(self) -> bool:
        return not np.isnan(self.rss_db).all()

    @cached_property
    def mean_db(self) -> Floats:
        """Each beam's mean over the sweeps in which it was detected."""
        detections = np.count_nonzero(~np.isnan(self.rss_db), axis=0)
        means: Floats = np.nansum(self.rss_db, axis=0) / np.where(detections, detections, np.nan)
        return means


def best_beam(rss_db: Floats) -> int | None:
    """The first strongest beam, or None if nothing was detected on any."""
    return None if np.isnan(rss_db).all() else int(np.nanargmax(rss_db))
