"""Test a meter by jumping between a strong and a weak beam, and find what cures any lag."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.abilities import flags_refused_by
from drivers.diagnostics import Code, Diagnostic
from drivers.levels import in_range
from drivers.support.numpy_types import Floats
from hil.policies.base import GOOD_ENOUGH_DB
from hil.policies.jump import Jump
from hil.search.controller import Controller

REPEATS, JUMPS_TIMED, MOST_LATE = 6, 8, 12
SWEEP_JUMPS = 3
SWEEP_WAITS_S = (0.25, 1.5)
POLL_EVERY_S = 0.002
MARGIN = 1.5


class Contrast(NamedTuple):
    weak: int
    strong: int
    jump: Jump
    wait_s: float
    """After this long, both beams showed their levels."""


class Lag(NamedTuple):
    finding: str
    remedy: str


NOT_STILL = Lag("the level is not repeatable", "Keep the bench still")
MOVED = (
    "The levels changed while they were read, so the source or something near it is moving, and "
    "the best beam may be another by now. Keep the bench still, or follow it with `ub3 track`."
)


class MeterTest:
    """Its readings are kept here, and the controller's listeners do not hear them."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self.readings: list[tuple[int, float]] = []
        """Each one's beam and level."""

    def read(self, beam: int, count: int = 1, wait_s: float = 0.0) -> Floats:
        self._controller.steer(beam)
        time.sleep(wait_s)
        levels_db = self._controller.measure(count)
        self.readings += [(beam, level_db) for level_db in levels_db.tolist()]
        return levels_db

    def contrast(self, beams: Sequence[int], wait_s: float) -> Contrast:
        """Between the strongest and the weakest of these, once the meter has caught up."""
        blocks_db = real(
            np.array([self.read(beam, 2 * REPEATS, wait_s)[REPEATS:] for beam in beams])
        )
        levels_db = np.median(blocks_db, axis=1)
        weak, strong = int(levels_db.argmin()), int(levels_db.argmax())
        jump = Jump(
            float(levels_db[weak]), float(levels_db[strong]), float(blocks_db[strong].std(ddof=1))
        )
        return Contrast(beams[weak], beams[strong], jump, wait_s)

    def lag(self, contrast: Contrast) -> Lag | None:
        """A lag that outlasts a wait is one of queries, and any other is one of time."""
        self.read(contrast.strong, REPEATS, contrast.wait_s)
        lags_s = [self._lag_s(contrast, upwards=bool(turn % 2)) for turn in range(JUMPS_TIMED)]
        if sum(lag_s > 0 for lag_s in lags_s) <= 1:  # one may be noise
            return None
        if not self._still_holds(contrast):
            return NOT_STILL
        given = self._controller.backend.describe()  # it may wait already
        if late := min(self._late_readings(contrast) for _ in range(2)):
            finding = f"a new beam first shows in reading {late + 1}, however long the wait"
            averaging = ", or turn the meter's averaging off" * (late > 1)
            return Lag(finding, f"Give --discard {given.get('discard', 0) + late}{averaging}")
        if max(lags_s) == math.inf:
            return NOT_STILL
        lag_s = given.get("settle_s", 0) + max(lags_s)
        finding = f"a new beam takes up to {1e3 * lag_s:.0f} ms to show"
        if "--settle" in flags_refused_by(self._controller.backend):
            return Lag(finding, "Raise --discard")
        wanted_s = float(f"{MARGIN * lag_s + 0.001:.2g}")
        return Lag(finding, f"Give --settle {wanted_s:g}")

    def _still_holds(self, contrast: Contrast) -> bool:
        """A source that has moved also leaves a beam short of its level, however long the wait."""
        again = self.contrast([contrast.weak, contrast.strong], contrast.wait_s)
        moved_db = abs(again.jump.strong_db - contrast.jump.strong_db)
        return again.strong == contrast.strong and contrast.jump.is_small(moved_db)

    def _lag_s(self, contrast: Contrast, upwards: bool) -> float:
        """From the steer to the start of the first reading that shows it, or 0 if at once."""
        beam = contrast.strong if upwards else contrast.weak
        self._controller.steer(beam)
        steered_s = time.monotonic()
        lag_s, readings = 0.0, 0
        while contrast.jump.is_stale(float(self.read(beam)[0]), upwards):
            time.sleep(POLL_EVERY_S)
            lag_s, readings = time.monotonic() - steered_s, readings + 1
            if lag_s > 2 * contrast.wait_s and readings > MOST_LATE:
                return math.inf
        if lag_s:
            self.read(beam, REPEATS)  # the rest of an average
        return lag_s

    def _late_readings(self, contrast: Contrast) -> int:
        """How many readings after a long wait still fall short of the strong beam's level."""
        self.read(contrast.weak, REPEATS, contrast.wait_s)
        levels_db, jump = self.read(contrast.strong, MOST_LATE, 2 * contrast.wait_s), contrast.jump
        if not jump.is_stale(float(levels_db[0]), upwards=True):
            return 0
        has_arrived = levels_db >= jump.strong_db - max(GOOD_ENOUGH_DB / 2, 2 * jump.noise_db)
        return int(has_arrived.argmax()) if has_arrived.any() else 0

    def after_sweep(self, levels_db: Floats) -> list[Diagnostic]:
        """A few quick jumps. Only if their readings look stale does the slower test follow."""
        levels_db = real(levels_db)
        strong, beams = int(levels_db.argmax()), len(levels_db)
        # Behind a late meter, the sweep gave the strongest beam's level to a later one.
        earlier = [(strong - late) % beams for late in range(max(min(3, beams - 1), 1))]
        weak = int(np.where(np.isin(np.arange(beams), earlier), np.inf, levels_db).argmin())
        jump = Jump(float(levels_db[weak]), float(levels_db[strong]))
        if not jump.is_clear:
            return []
        jumped_db = np.array([self.read(beam)[0] for beam in (weak, strong) * SWEEP_JUMPS])
        stale = [jump.is_stale(db, upwards=n % 2 == 1) for n, db in enumerate(jumped_db.tolist())]
        if max(sum(stale[::2]), sum(stale[1::2])) < 2:
            return []
        for wait_s in SWEEP_WAITS_S:
            contrast = self.contrast(list(dict.fromkeys([weak, *earlier])), wait_s)
            if contrast.jump.is_clear and (lag := self.lag(contrast)):
                if lag == NOT_STILL:
                    return [Diagnostic(MOVED, Code.UNSURE)]
                text = f"The meter lags, so its readings are stale: {lag.finding}. {lag.remedy}."
                return [Diagnostic(text, Code.SLOW_METER)]
            # Readings that are all alike may be from a meter that had no time to measure again.
            if contrast.jump.is_clear or np.ptp(real(jumped_db)) >= GOOD_ENOUGH_DB:
                break
        return []


def real(levels_db: Floats) -> Floats:
    """Nothing detected counts as well under everything else."""
    levels_db = in_range(levels_db)
    return np.nan_to_num(levels_db, nan=np.fmin.reduce(levels_db, None, initial=0) - 20)
