"""List the sources in a range of frequencies, whatever their directions."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drivers.phaser.tuner import Tuner
from drivers.receivers.pluto import TONE_OFFSET_HZ
from drivers.support.progress import Progress, unwatched

# The halves get a Golay pair, whose two power patterns add up to the same in every direction.
# They then change places, so that an uncalibrated array hides no direction either.
FLAT_PATTERNS = [(1, 1, 1, -1, 1, 1, -1, 1), (1, 1, -1, 1, 1, 1, 1, -1)]
HEARD_OVER_FLOOR_DB = 10.0  # the sum of four spectra of noise stays under 8

# A capture spans 19 MHz, and is blind at its own centre. So tunings come in pairs, each of which
# covers the other's centre. Each retune costs 60 ms.
REACH_HZ = 9.25e6
WITHIN_A_PAIR_HZ = 8.5e6
PAIR_SPAN_HZ = 2 * REACH_HZ + WITHIN_A_PAIR_HZ

CONFIRM_FROM_HZ = 1e6
SAME_SOURCE_HZ = 0.5e6


class Source(NamedTuple):
    frequency_hz: float
    level_dbfs: float


class Scanner:
    """It leaves the array on weights of its own, and the tuner wherever it last listened."""

    def __init__(self, tuner: Tuner, set_weights: Callable[[ArrayLike], None]) -> None:
        self._tuner = tuner
        self._set_weights = set_weights
        self._patterns = FLAT_PATTERNS

    def here(self) -> list[Source]:
        """The tones in the band that is tuned now. A spur of the receiver may be among them."""
        pluto = self._tuner.pluto
        captures = []
        for weights in self._patterns:
            self._set_weights(weights)
            captures.append(pluto.capture())
        self._patterns = self._patterns[::-1]  # the next look starts on the weights now set
        tones = pluto.spectrum_of(np.concatenate(captures)).tones(HEARD_OVER_FLOOR_DB)
        return [Source(self._tuner.frequency_at(each.offset_hz), each.level_dbfs) for each in tones]

    def between(
        self, low_hz: float, high_hz: float, progress: Progress = unwatched
    ) -> list[Source]:
        pairs = math.ceil((high_hz - low_hz) / PAIR_SPAN_HZ)
        first_hz = (low_hz + high_hz - pairs * PAIR_SPAN_HZ) / 2 + REACH_HZ
        centres_hz = [
            first_hz + pair * PAIR_SPAN_HZ + second * WITHIN_A_PAIR_HZ
            for pair in range(pairs)
            for second in (0, 1)
        ]
        seen = []
        for done, centre_hz in enumerate(centres_hz, 1):
            self._tuner.tune(centre_hz - TONE_OFFSET_HZ)
            seen += self.here()
            progress(done, len(centres_hz))
        return self.confirmed(seen)

    def confirmed(self, tones: Iterable[Source]) -> list[Source]:
        """A source keeps its frequency from another tuning, and a spur does not."""
        sources = []
        for tone in _distinct(tones):
            self._tuner.tune(tone.frequency_hz + CONFIRM_FROM_HZ)
            sources += [each for each in self.here() if is_same(each, tone.frequency_hz)]
        return _distinct(sources)


def is_same(source: Source, frequency_hz: float) -> bool:
    return abs(source.frequency_hz - frequency_hz) <= SAME_SOURCE_HZ


def _distinct(tones: Iterable[Source]) -> list[Source]:
    """Each source once, and the strongest first."""
    kept: list[Source] = []
    for tone in sorted(tones, key=lambda each: -each.level_dbfs):
        if not any(is_same(each, tone.frequency_hz) for each in kept):
            kept.append(tone)
    return kept
