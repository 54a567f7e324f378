"""Captured sweeps, in the one shape that everything else uses."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from calibration.displayable import Displayable
from drivers.codebook import Codebook
from drivers.errors import check_range
from drivers.shifters import coarsened
from drivers.support.numpy_types import Booleans, Complexes, Floats, Integers


@dataclass(frozen=True, eq=False)
class Channels:
    """Channels hold what each element receives, so that any weights can be tried."""

    waves: Complexes
    """By sweep, by frequency or other look whose powers are averaged, and by element."""
    noise_power: float = 0.0
    phase_bits: int | None = None
    """Of the shifters that set the weights. None if they make any phase."""

    def at_snr(self, snr_db: float) -> "Channels":
        """Add noise at this SNR of the median element, so that sweeps keep their path loss."""
        snr_db = check_range("snr_db", snr_db, -100, 200)
        powers = np.mean(np.abs(self.waves) ** 2, axis=(1, 2))
        typical = float(np.median(powers[powers > 0])) if powers.any() else 0.0
        return replace(self, noise_power=self.waves.shape[-1] * typical / 10 ** (snr_db / 10))

    def beam_levels_db(self, codebook: Codebook) -> Floats:
        """Return the level of each beam in each sweep. A pair's ends round their own phases."""
        if codebook.kind != "pair":
            return self.levels_db(codebook.weights)
        transmit, receive = (coarsened(end.weights, self.phase_bits) for end in codebook.axes)
        return self.levels_db(np.asarray(np.kron(transmit, receive), dtype=complex))

    def levels_db(self, weights: Complexes, sweeps: slice = slice(None)) -> Floats:
        """Return the level of each row of weights in each sweep."""
        weights = coarsened(weights, self.phase_bits)
        power = np.array(
            [np.mean(np.abs(h.conj() @ weights.T) ** 2, 0) for h in self.waves[sweeps]]
        )
        return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)), dtype=float)


@dataclass(frozen=True, eq=False)
class Trace(Displayable):
    """A trace holds captured sweeps, as `read_trace` gives them."""

    rss_db: Floats
    """Sweeps by beams, with NaN where nothing was detected."""
    codebook: Codebook
    read_as: dict[str, str] = field(default_factory=dict)
    """How the file was understood: its layout, unit, columns and missing values."""
    warnings: list[str] = field(default_factory=list)
    channels: Channels | None = None
    """What each element received, if the file was read with `channels`."""
    name: str | None = None
    """Its file's."""
    shadowing_db: float = 0.0
    """The standard deviation of the noise that a replay adds to each reading."""

    @cached_property
    def sha256(self) -> str:
        """This is the checksum of `rss_db`, as little-endian doubles, row by row."""
        levels_db = np.where(
            np.isnan(self.rss_db), np.nan, self.rss_db
        )  # NaNs differ in their bits
        return hashlib.sha256(np.ascontiguousarray(levels_db, "<f8").data).hexdigest()

    def part(self, sweeps: slice | Booleans) -> "Trace":
        """Return a trace of only these sweeps."""
        channels = self.channels and replace(self.channels, waves=self.channels.waves[sweeps])
        return replace(self, rss_db=self.rss_db[sweeps], channels=channels)

    @property
    def sweeps(self) -> int:
        return len(self.rss_db)

    @property
    def beams(self) -> int:
        return self.codebook.beams

    @property
    def grid(self) -> list[int] | None:
        """These count the beams along each of two axes. The second varies fastest in `rss_db`."""
        return self.codebook.grid

    @property
    def best_beams(self) -> list[int | None]:
        """These are the strongest beam of each sweep, or None where nothing was detected."""
        return [best_beam(sweep) for sweep in self.rss_db]

    @cached_property
    def detected_anything(self) -> bool:
        return not np.isnan(self.rss_db).all()

    @cached_property
    def mean_db(self) -> Floats:
        """This is each beam's mean over the sweeps in which it was detected."""
        detections = np.count_nonzero(~np.isnan(self.rss_db), axis=0)
        means: Floats = np.nansum(self.rss_db, axis=0) / np.where(detections, detections, np.nan)
        return means


def best_beam(rss_db: Floats) -> int | None:
    """The first strongest beam, or None if nothing was detected on any."""
    return None if np.isnan(rss_db).all() else int(np.nanargmax(rss_db))


def pooled(sweeps: Integers, beams: Integers, levels: Floats, shape: tuple[int, int]) -> Floats:
    """Sweeps by beams, from readings. Each cell is the mean of what was detected in it."""
    detected = ~np.isnan(levels)
    cells, size = (sweeps * shape[1] + beams)[detected], shape[0] * shape[1]
    counts = np.bincount(cells, minlength=size)
    means: Floats = np.bincount(cells, levels[detected], size) / np.where(counts, counts, np.nan)
    return means.reshape(shape)


def has_any(levels: Floats) -> Booleans:
    """For each row, whether anything was detected in it."""
    return np.asarray(~np.isnan(levels).all(axis=1))
