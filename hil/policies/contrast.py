"""Whether the readings show a source at all. Any one sign of it will do."""

import numpy as np

from hil.policies.belief.process import Processes
from hil.policies.layout import Layout
from hil.policies.observations import Observations

LEAST_REPEATS = 6  # tuned
"""With fewer, the noise is taken to be unknown."""
FALSE_PATTERN_RATE = 1e-3  # derived: were the noise Gaussian. Its real tails are longer
CLEAR_CONTRAST_DB = 12.0  # derived: receiver noise alone seldom peaks this far over its median
CLEAR_ERRORS = 5.0  # derived: nor does the largest of some hundred noisy means stand this far out
CLEARLY_SMOOTH = 5.5  # tuned: 2 ln of a likelihood ratio


def stands_out(observations: Observations, layout: Layout) -> bool:
    detected = np.isfinite(observations.levels_db)
    levels_db = observations.levels_db[detected]
    if len(observations.order) > 2 * len(levels_db):
        return True  # most beams detected nothing, so those that did stand out
    if wide_db := [db for readings_db in observations.wide_db.values() for db in readings_db]:
        # A search reads all round at first, and then only the source's side.
        first_db = [each[0] for each in observations.wide_db.values() if each][:8]
        all_db = [*wide_db, *(levels_db + observations.reference_db)]
        return bool(np.quantile(all_db, 0.95) - np.median(first_db) > CLEAR_CONTRAST_DB)
    if len(levels_db) < 2 or np.ptp(levels_db) == 0:
        return False
    over_db = levels_db - np.median(levels_db)
    if over_db.max() > CLEAR_CONTRAST_DB or _outdoes_its_repeats(observations):
        return True
    step_db = np.median(np.abs(np.diff(levels_db)))
    if observations.repeats < LEAST_REPEATS and over_db.max() > CLEAR_ERRORS * step_db:
        return True
    processes = Processes(layout, len(observations.order))
    processes.take_in(np.array(observations.order), observations.finite_db())
    return processes.advantage_over_noise(observations.finite_db()) > CLEARLY_SMOOTH


def _outdoes_its_repeats(observations: Observations) -> bool:
    """Do the beams differ more than repeats of one beam do? All of them, or the strongest?"""
    from scipy.special import fdtri  # SciPy is slow to import

    # Every reading counts here, since noise is just what would be taken for outliers.
    groups = [np.array(each) for each in observations.detected_db.values() if max(each) < np.inf]
    counts, means_db = np.array([(len(group), group.mean()) for group in groups]).reshape(-1, 2).T
    if not (repeats := counts.sum() - len(counts)) or np.ptp(means_db) == 0:
        return False
    over_db = means_db - np.median(means_db)
    noise_db = np.sqrt(counts @ [group.var() for group in groups] / repeats)
    # Readings in coarse steps may repeat exactly by chance.
    noise_db = max(noise_db, np.diff(np.unique(over_db)).min() / 3)
    spread = counts @ (over_db - np.average(over_db, weights=counts)) ** 2 / (len(over_db) - 1)
    if spread > fdtri(len(over_db) - 1, repeats, 1 - FALSE_PATTERN_RATE) * noise_db**2:
        return True
    errors_db = noise_db * np.sqrt(1 / counts + 2 / len(over_db))
    return repeats >= LEAST_REPEATS and bool((over_db > CLEAR_ERRORS * errors_db).any())
