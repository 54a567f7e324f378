"""Notice a source that stood off boresight, which calibration would take for a flaw.

A real board's phases step between chips and scatter within them. A source at an angle adds a
steady ramp, within the chips too.
"""

import math
from collections.abc import Sequence

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Booleans, Floats, Integers

LEAST_RAMP_DEG = 10.0  # an element, or about 3° of direction. One real board has 5° of its own
STANDARD_ERRORS = 3.5
# ADI's sample board scatters by 39°. With much more, any ramp fits about as well as any other.
MOST_SCATTER_DEG = 40.0
WIDEST_SINE = 0.95  # nobody takes a source beside the array for one in front of it
RAMPS_DEG = np.arange(-180, 180, 0.5)


def ramp_warnings(
    phase_deg: Sequence[float] | Floats, live: Booleans, chips: Sequence[int], codebook: Codebook
) -> list[str]:
    """`phase_deg` is what each element needs added."""
    columns = codebook.shape[1] or len(chips)
    row, column = np.divmod(np.arange(len(chips)), columns)
    axes = [(" in elevation", row, column), (" in azimuth", column, row)]
    warnings = []
    for (name, along, across), line in zip(
        axes if codebook.axes else [("", column, row)], codebook.axes or [codebook], strict=True
    ):
        _, runs = np.unique((np.array(chips) * len(chips) + across)[live], return_inverse=True)
        ramp_deg = _evident_ramp_deg(np.array(phase_deg)[live], along[live], runs)
        if 0 < abs(sine := ramp_deg / line.endfire_step_deg) < WIDEST_SINE:
            angle_deg = math.degrees(math.asin(sine))
            warnings.append(
                f"The calibration's phases climb by {ramp_deg:+.0f}° an element, as if its source "
                f"stood at about {angle_deg:+.0f}°{name}. If it did, every angle is off: "
                "calibrate again with it at boresight."
            )
    return warnings


def _evident_ramp_deg(phase_deg: Floats, positions: Integers, runs: Integers) -> float:
    """Fit one slope, with an offset for each run of elements. 0 if scatter could explain it."""
    in_run = runs[:, None] == np.unique(runs)
    freedom = len(runs) - in_run.shape[1] - 1
    if freedom < 2:
        return 0.0
    flattened = np.exp(1j * np.radians(phase_deg - np.outer(RAMPS_DEG, positions)))
    best = int(np.abs(flattened @ in_run).sum(axis=1).argmax())
    left_deg = np.angle(flattened[best] * (in_run @ (flattened[best] @ in_run)).conj(), deg=True)
    scatter_deg = math.sqrt(left_deg @ left_deg / freedom)
    lever = np.linalg.norm(positions - in_run @ (positions @ in_run / in_run.sum(axis=0)))
    least_deg = max(LEAST_RAMP_DEG, STANDARD_ERRORS * scatter_deg / float(lever))
    is_evident = scatter_deg <= MOST_SCATTER_DEG and abs(RAMPS_DEG[best]) >= least_deg
    return float(RAMPS_DEG[best]) if is_evident else 0.0
