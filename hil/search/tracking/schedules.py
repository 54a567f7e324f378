"""Choose how a policy keeps a link: by a search in each period, or by its own decisions."""

import numpy as np

from hil.policies.base import Tracker
from hil.policies.policy import Policy
from hil.search.preparing import capabilities_of
from hil.search.tracking.continuous import Continuous
from hil.search.tracking.link_statistics import LinkStatistics
from hil.search.tracking.periodic import Periodic, Rules


def schedule_of(
    statistics: LinkStatistics,
    policy: Policy,
    tracker: Tracker | None,
    rules: Rules,
    rng: np.random.Generator,
) -> Continuous | Periodic:
    if tracker:
        return Continuous(statistics, policy, tracker, rules.budget, rules.period)
    array = capabilities_of(statistics.controller.backend)
    return Periodic(statistics, policy.remembering(array), rules, rng)
