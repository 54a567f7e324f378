"""Does a steer change the level, and how soon does that show?"""

from collections.abc import Iterator

import numpy as np

from drivers.backend import Backend
from drivers.pair import ENDS
from hil.analysis.faults import MAX_HOLD, never_falls
from hil.checkup.check import Check, judge
from hil.policies.jump import LEAST_CHANGE_DB
from hil.policies.layout import layout_of
from hil.search.controller import Controller
from hil.search.meter_lag import Contrast, MeterTest, real

# A slow meter mislabels the beams of a quick sweep, so slower and shorter sweeps follow it.
# Each has its beams, its wait on each, and its wait on the strongest and the weakest, in seconds.
SWEEPS = [(64, 0.0, 0.25), (24, 0.12, 0.6), (8, 1.0, 3.0)]


def steering(backend: Backend) -> Iterator[Check]:
    """A pair is tested as a whole, and then each end alone, with the other on its best beam."""
    codebook = backend.codebook
    test = MeterTest(Controller(backend))
    if codebook.beams < 2:
        return
    contrast = _find_contrast(
        test, [layout_of(codebook).spread(min(n, codebook.beams)) for n, *_ in SWEEPS]
    )
    yield from _checks(test, contrast, "")
    if backend.describe().get("name") != "pair" or not contrast.jump.is_clear:
        return
    grid = np.arange(codebook.beams).reshape(codebook.axes[0].beams, -1)
    row, column = divmod(contrast.strong, grid.shape[1])
    for end, axis, line in zip(ENDS, codebook.axes, (grid[:, column], grid[row]), strict=True):
        if axis.beams > 1:
            spreads = [
                line[layout_of(axis).spread(min(n, axis.beams))].tolist() for n, *_ in SWEEPS
            ]
            yield from _checks(test, _find_contrast(test, spreads), f"{end} ")


def _find_contrast(test: MeterTest, spreads: list[list[int]]) -> Contrast:
    """Each beam is read twice, since the first reading may be one query late."""
    for spread, (_, wait_s, dwell_s) in zip(spreads, SWEEPS, strict=True):
        swept_db = real(np.array([test.read(beam, 2, wait_s)[1] for beam in spread]))
        contrast = test.contrast([spread[swept_db.argmin()], spread[swept_db.argmax()]], dwell_s)
        if contrast.jump.is_clear:
            break
    return contrast


def _checks(test: MeterTest, contrast: Contrast, end: str) -> Iterator[Check]:
    weak, strong, jump, _ = contrast
    change = f"beam {strong} reads {jump.strong_db - jump.weak_db:.1f} dB over beam {weak}"
    beams, levels_db = zip(*test.readings, strict=True)
    if never_falls(levels_db, beams):
        finding, _, fix = MAX_HOLD.partition(". ")
        yield Check(f"{end}settling", False, finding, fix.rstrip("."))
        return
    yield judge(
        f"{end}steering",
        jump.is_clear,
        change if jump.is_clear else "no beam is clearly stronger than another",
        "Check that the source is on, that the array obeys its commands, and that the meter is "
        "not on max hold",
    ).measured(jump.strong_db - jump.weak_db, "dB", LEAST_CHANGE_DB)
    if not jump.is_clear:
        return
    if lag := test.lag(contrast):
        yield Check(f"{end}settling", False, f"{lag.finding}, so readings are stale", lag.remedy)
    else:
        yield Check(f"{end}settling", True, "the first reading after steering shows the new beam")
