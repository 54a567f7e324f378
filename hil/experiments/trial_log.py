"""Every trial's loss, kept on disk so that memory does not grow with the trials."""

import itertools
import os
import weakref
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile

import numpy as np

from drivers.support.numpy_types import Floats
from hil.analysis.scoring import TIED_WITHIN_DB
from hil.policies.base import GOOD_ENOUGH_DB

MARGINS_DB = (0.0, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0, 15.0, 20.0, 30.0)
TRIALS_AT_ONCE, BYTES_EACH = 1 << 14, 8


class TrialLog:
    def __init__(self, trials: list[int]) -> None:
        """For cases of these numbers of trials, which must be added in order."""
        self._starts = [0, *itertools.accumulate(trials)]
        self._file = SpooledTemporaryFile(TRIALS_AT_ONCE * BYTES_EACH)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def add(self, losses_db: Floats) -> None:
        self._file.seek(0, os.SEEK_END)
        self._file.write(losses_db.astype(float).tobytes())

    def losses_db(self, case: int) -> Iterator[Floats]:
        """In parts."""
        first, end = self._starts[case : case + 2]
        for start in range(first, end, TRIALS_AT_ONCE):
            self._file.seek(start * BYTES_EACH)
            yield np.frombuffer(self._file.read(min(end - start, TRIALS_AT_ONCE) * BYTES_EACH))

    def wins(self, case: int, rival: int) -> int:
        """The trials in which the one ended within 1 dB, and the other did not."""
        parts = zip(self.losses_db(case), self.losses_db(rival), strict=True)
        return sum(int(np.sum((a <= GOOD_ENOUGH_DB) & (b > GOOD_ENOUGH_DB))) for a, b in parts)

    def rates_within(self, case: int) -> list[float]:
        """The share of the trials that lost no more than each of `MARGINS_DB`."""
        margins_db = np.maximum(MARGINS_DB, TIED_WITHIN_DB)
        counts = sum((part[:, None] <= margins_db).sum(axis=0) for part in self.losses_db(case))
        return list(np.divide(counts, self._starts[case + 1] - self._starts[case]).tolist())
