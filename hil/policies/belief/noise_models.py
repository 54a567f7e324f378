"""The noise models that compete. Each says how a beam reads, given its depth in the ideal pattern.

A steady wave of power P plus a random one of mean power R is Rician. Read in dB, it has a mean of
about 10 log10(P + 0.56 R) and a variance of about 37.7 / (P / R + 1.22), both exact at either end.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.support.numpy_types import Booleans, Floats, Singles

DEPTH_STEP_DB = 0.25  # cap: so that a depth fits a byte
DEPTHS_DB: Floats = DEPTH_STEP_DB * np.arange(256, dtype=float)
RICE_MEAN_SHARE, RICE_VARIANCE_DB2, RICE_VARIANCE_KNEE = 0.56, 37.7, 1.22  # derived: see above
MODEL_ERROR_DB = 0.3  # tuned: any beam may be this far off, so enough readings overrule the model


class NoiseModels(NamedTuple):
    """Each is a table by depth and noise model."""

    level_db: Singles
    own_db2: Singles
    """The variance of a beam's true level."""
    noise_db2: Singles
    """The variance that each reading adds."""

    @property
    def keeps_side_lobes(self) -> Booleans:
        """For each model, whether a side lobe 20 dB down stays within 2 dB of the theory."""
        return np.asarray(self.own_db2[round(20 / DEPTH_STEP_DB)] < 2**2)


def rician(steady: NDArray[Any], random: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    """The mean and the variance, in dB, of waves of these two powers."""
    mean_db = 10 * np.log10(steady + RICE_MEAN_SHARE * random)
    return mean_db, RICE_VARIANCE_DB2 * random / (steady + RICE_VARIANCE_KNEE * random)


def _link(
    jitter_db: float,
    noise_db: float = -np.inf,
    scatter_db: float = -np.inf,
    floor_db: float = -np.inf,
) -> list[Floats]:
    """Receiver noise is drawn anew in each reading. Scatter differs between beams, but stays."""
    power = 10 ** (-DEPTHS_DB / 10) + 10 ** (floor_db / 10)
    noise, scatter = 10 ** (noise_db / 10), 10 ** (scatter_db / 10)
    level_db, fading_db2 = rician(power, noise + scatter)
    share = noise / (noise + scatter)  # of the fading, that which changes between readings
    return [
        level_db,
        MODEL_ERROR_DB**2 + fading_db2 * (1 - share),
        jitter_db**2 + fading_db2 * share,
    ]


def table_of(models: list[list[Floats]]) -> NoiseModels:
    return NoiseModels(*np.array(models, dtype=np.float32).transpose(1, 2, 0).copy())


# tuned: a few readings cannot tell finer steps apart
_THEORY = (
    # One path into a good array, from a strong signal to a weak one
    [_link(2, noise_db=level) for level in (-50, -37, -26, -17, -9)]
    + [_link(0.5, noise_db=level) for level in (-50, -26, -9)]
    # Reflections or an imperfect array, from slight to severe
    + [_link(jitter, scatter_db=level) for jitter in (0.5, 2) for level in (-37, -26, -17, -9)]
    # A steady floor under every beam, as a wideband power detector shows
    + [_link(0.25, scatter_db=level - 14, floor_db=level) for level in (-30, -23, -16, -9, -4, 0)]
)
OF_THEORY = table_of(_THEORY)
# derived: a taper has side lobes 30 dB down or more. Without a model of a link so strong that even
# they stand well over the noise, one of them would pass for the peak
OF_A_TAPER = table_of(_THEORY + [_link(jitter, noise_db=-63) for jitter in (0.5, 2)])


def _likeness(error_db: float, error_per_db: float, jitter_db: float = 0) -> list[Floats]:
    """A sweep that is like an earlier one, and least so in its depths."""
    variance = (error_db + error_per_db * DEPTHS_DB) ** 2
    return [-DEPTHS_DB, variance / 2, variance / 2 + jitter_db**2]  # half of that is noise


# tuned: from a close likeness to a loose one, and a noisy meter
OF_SWEEPS = table_of(
    [
        _likeness(0.5, 0.05),
        _likeness(1.2, 0.12),
        _likeness(1.5, 0.25),
        _likeness(0.5, 0.15, jitter_db=2),
    ]
)
