"""The kinds of link that the search considers. The readings decide among them."""

from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats

ABSENT_DB = -90.0
# A steady wave of power P plus a random one of mean power R, read in dB, has a mean of about
# 10 log10(P + 0.56 R) and a variance of about 37.7 / (P / R + 1.22).
# Both are exact at either extreme.
RICE_MEAN_SHARE, RICE_VARIANCE_DB2, RICE_VARIANCE_KNEE = 0.56, 37.7, 1.22


class Family(NamedTuple):
    """Levels are relative to the pattern's peak."""

    noise_db: float
    """The standard deviation of repeated readings of a strong beam."""
    receiver_noise_db: float = ABSENT_DB
    """Random power that is drawn anew in each reading."""
    scatter_db: float = ABSENT_DB
    """Random power that differs between beams but stays: reflections, and element errors."""
    floor_db: float = ABSENT_DB
    """Steady power under every beam, as a wideband power detector shows."""
    lobe_width: float = 1.0
    error_db: float = 0.3
    """How far any beam may be from the model, so that enough readings always overrule it."""
    prior: float = 1.0

    def profile(self, offsets: Floats, elements: int) -> tuple[Floats, Floats, Floats]:
        """The level, its lasting variance and a reading's variance, at offsets in beam widths."""
        x = offsets / self.lobe_width
        power = (np.sinc(x) / np.sinc(x / elements)) ** 2 + 10 ** (self.floor_db / 10)
        scatter, receiver = 10 ** (self.scatter_db / 10), 10 ** (self.receiver_noise_db / 10)
        random = scatter + receiver
        fading = RICE_VARIANCE_DB2 / (power / random + RICE_VARIANCE_KNEE)
        return (
            10 * np.log10(power + RICE_MEAN_SHARE * random),
            self.error_db**2 + fading * scatter / random,
            self.noise_db**2 + fading * receiver / random,
        )


# Steps of about 10 dB in level and fourfold in noise are as fine as a few readings can tell apart.
FAMILIES = (
    # One path into a good array, from a strong signal to a weak one
    Family(0.5, receiver_noise_db=-50),
    Family(2.0, receiver_noise_db=-55),
    Family(2.0, receiver_noise_db=-40),
    Family(1.0, receiver_noise_db=-26),
    Family(1.0, receiver_noise_db=-13),
    # Reflections or an imperfect array, from slight to severe
    *(Family(noise, scatter_db=level) for noise in (0.5, 2.0) for level in (-36, -26, -17, -9)),
    *(Family(0.05, scatter_db=level) for level in (-26, -17, -9)),
    # A high floor, and lobes that may be wider than the stated elements would make them
    *(
        Family(0.05, scatter_db=floor - 14, floor_db=floor, lobe_width=width, error_db=0.6)
        for floor, width in [(-16, 1.0), (-9, 1.0), (-10, 1.5), (-4, 1.5)]
    ),
    # Nothing like the model at all
    *(Family(noise, scatter_db=0, error_db=6, prior=0.1) for noise in (0.1, 3.0)),
)
