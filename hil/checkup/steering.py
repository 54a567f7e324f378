"""Does a steer change the level, and how long does that take to show?"""

import math
import time
from collections.abc import Iterator

import numpy as np

from drivers.backend import Backend
from drivers.levels import in_range
from drivers.support.numpy_types import Floats
from hil.checkup.check import Check, judge
from hil.policies.layout import layout_of

# A slow meter mislabels the beams of a quick sweep, so slower and shorter sweeps follow it.
# Each has its beams, its wait on each, and its wait on the strongest and the weakest, in seconds.
SWEEPS = [(64, 0.0, 0.25), (24, 0.12, 0.6), (8, 1.0, 3.0)]
REPEATS, STEERS_TIMED = 4, 8
LEAST_CHANGE_DB, LEAST_CHANGE_IN_NOISES = 3.0, 3.0
ARRIVED_SHARE = 0.75  # of the change. The rest of an analyser's averaging is in the margin
MARGIN = 1.5


def steering(backend: Backend, settle_s: float = 0.0) -> Iterator[Check]:
    """`settle_s` is the wait that the backend already makes."""
    if backend.codebook.beams < 2:
        return
    for beams, wait_s, dwell_s in SWEEPS:
        spread = layout_of(backend.codebook).spread(min(beams, backend.codebook.beams))
        swept_db = _real(np.array([_read(backend, beam, wait_s, 1)[0] for beam in spread]))
        strong, weak = spread[swept_db.argmax()], spread[swept_db.argmin()]
        levels_db = _real(np.array([_read(backend, b, dwell_s, REPEATS) for b in (weak, strong)]))
        weak_db, strong_db = np.median(levels_db, axis=1).tolist()
        noise_db = float(levels_db[1].std(ddof=1))
        if changes := strong_db - weak_db >= max(
            LEAST_CHANGE_DB, LEAST_CHANGE_IN_NOISES * noise_db
        ):
            break
    yield judge(
        "steering",
        changes,
        f"beam {strong} reads {strong_db - weak_db:.1f} dB over beam {weak}"
        if changes
        else f"no beam of {backend.codebook.beams} is clearly stronger than another",
        "Check that the source is on, that the array obeys its commands, and the meter's set-up",
    )
    if changes:
        ends = [(weak, weak_db, strong_db), (strong, strong_db, weak_db)] * (STEERS_TIMED // 2)
        yield _settling([_lag_s(backend, *end, 2 * dwell_s) for end in ends], settle_s)


def _read(backend: Backend, beam: int, wait_s: float, count: int) -> Floats:
    backend.steer(beam)
    time.sleep(wait_s)
    return backend.measure(count)


def _real(levels_db: Floats) -> Floats:
    """Nothing detected counts as well under everything else."""
    levels_db = in_range(levels_db)
    return np.nan_to_num(levels_db, nan=np.fmin.reduce(levels_db, None, initial=0) - 20)


def _lag_s(backend: Backend, beam: int, new_db: float, old_db: float, most_s: float) -> float:
    """From the steer to the start of the first reading that shows it. 0 if the very first does."""
    backend.steer(beam)
    steered_s, lag_s = time.monotonic(), 0.0
    # A weak beam's level is noisy, so going down it need only leave the strong one well behind.
    share = ARRIVED_SHARE if new_db > old_db else 1 - ARRIVED_SHARE
    while lag_s < most_s:
        level_db = float(np.fmax(backend.measure(1)[0], -math.inf))
        if (level_db - old_db) / (new_db - old_db) >= share:
            return lag_s
        lag_s = time.monotonic() - steered_s
    return math.inf


def _settling(lags_s: list[float], settle_s: float) -> Check:
    if sum(lag_s > 0 for lag_s in lags_s) <= 1:  # one may be noise
        return Check("settling", True, "the first reading after steering shows the new beam")
    if max(lags_s) == math.inf:
        return Check("settling", False, "the level is not repeatable", "Keep the bench still")
    lag_s = settle_s + max(lags_s)
    wanted_s = float(f"{MARGIN * lag_s + 0.001:.2g}")
    detail = f"a new beam takes up to {1e3 * lag_s:.0f} ms to show, so readings are stale"
    return Check("settling", False, detail, f"Give --settle {wanted_s:g}")
