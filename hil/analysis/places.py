"""Where each beam stands on the horizontal axis of a figure, in a report and on the panel."""

import numpy as np

from drivers.codebook import Codebook
from drivers.support.numpy_types import Floats


def lies_along_angles(codebook: Codebook) -> bool:
    """Whether the beams can be laid out along one axis of angle."""
    return not codebook.axes and float(np.isfinite(codebook.angles_deg).mean()) > 0.7


def places_of(codebook: Codebook) -> Floats:
    """Their angles, or else their numbers."""
    if lies_along_angles(codebook):
        return codebook.angles_deg
    return np.arange(codebook.beams, dtype=float)
