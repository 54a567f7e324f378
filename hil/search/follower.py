"""Follow a moving source from the user's own loop."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drivers.codebook import Codebook
from drivers.errors import check_count
from hil.policies.catalogue import choose_policy
from hil.policies.evidence import Evidence
from hil.search.adapters import FunctionBackend, as_codebook
from hil.search.controller import MAX_BUDGET, Controller
from hil.search.doubts import doubts
from hil.search.priors import prior_warnings, with_prior
from hil.settings.values import settle_seed


@dataclass(frozen=True)
class Update:
    """The beam to use now, and the readings that it cost."""

    beam: int
    angle_deg: float | None
    readings: int
    confidence: float
    """The probability that the beam is within 1 dB of the best."""
    warnings: list[str]


class Follower:
    """Follows a moving source. It remembers its direction, speed and level, and its other paths.

    `budget` is the most readings in one update. `prior` is as for the policy `learned`.
    """

    def __init__(
        self, codebook: Codebook | int, budget: int = 16, prior: object = None, seed: int | None = 0
    ) -> None:
        self._codebook = as_codebook(codebook)
        self._budget = check_count("budget", budget, 2, MAX_BUDGET)
        chosen = choose_policy("follow", with_prior({"prior": prior}))
        self._policy = chosen.remembering(self._codebook)
        self._unsaid = prior_warnings(chosen.options)
        self._rng = np.random.default_rng(settle_seed(seed))

    def update(self, measure: Callable[[int], float | None]) -> Update:
        """Call it at a steady pace, and steer to its beam. `measure` is as for `find_beam`."""
        evidence = Evidence(self._codebook.beams)
        controller = Controller(FunctionBackend(measure, self._codebook), [evidence.add])
        answer = controller.search(self._policy, self._budget, self._rng)
        unsaid, self._unsaid = self._unsaid, []
        return Update(
            beam=answer.beam,
            angle_deg=self._codebook.angle_deg(answer.beam),
            readings=controller.readings,
            confidence=answer.confidence or 0.0,
            warnings=unsaid + doubts(evidence, answer, self._codebook, self._policy),
        )
