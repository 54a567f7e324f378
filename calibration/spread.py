"""Tell a reflection from a board's own gains. A calibration would take it into the array."""

import numpy as np

from calibration.probe import Survey
from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats, Integers

MOST_SPREAD_DB = 6.0  # ADI's production test fails a board beyond this
RIPPLE_FROM_DB = 4.0  # ADI expects 3. A reflection 13 dB down gives this much
LEAST_RIPPLE_SHARE = 0.97  # of the variance. Eight random gains fit that well once in a hundred
LEAST_ELEMENTS = 8


def spread_warnings(survey: Survey, raised_db: Floats, codebook: Codebook) -> list[str]:
    """A weak or a dead element has been named already, and is left out."""
    healthy = ~(survey.dead | survey.weak)
    # The receivers may differ, so the spread counts with or without what balances them.
    spread_db = min(float(np.ptp((survey.levels_db + each)[healthy])) for each in (0, raised_db))
    is_line = codebook.shape[0] == 1 and healthy.sum() >= LEAST_ELEMENTS
    if spread_db > MOST_SPREAD_DB:
        finding = "which is more than a sound board's do"
    elif (
        spread_db > RIPPLE_FROM_DB
        and is_line
        and _is_a_ripple(survey.levels_db[healthy], np.flatnonzero(healthy))
    ):
        finding = "in a smooth ripple along the array"
    else:
        return []
    return [
        f"The elements' gains spread over {spread_db:.1f} dB, {finding}. A reflection is the "
        "likely cause, and it would raise the side lobes of every beam. Clear the space around the "
        "path, or bring the source closer, and calibrate again."
    ]


def _is_a_ripple(levels_db: Floats, places: Integers) -> bool:
    """Two waves give the power a + b cos(ψ n) + c sin(ψ n) at element n. This fits it at each ψ."""
    powers = 10 ** ((levels_db - levels_db.max()) / 10)
    misfits = []
    for step in np.linspace(0, np.pi, 16 * len(places))[1:]:
        basis = np.stack([np.ones(len(places)), np.cos(step * places), np.sin(step * places)], 1)
        misfits.append(np.var(powers - basis @ np.linalg.lstsq(basis, powers)[0]))
    return bool(min(misfits) < (1 - LEAST_RIPPLE_SHARE) * powers.var())
