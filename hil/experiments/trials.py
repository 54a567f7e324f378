"""Run searches on a backend that knows the truth, and score each as a row of the table."""

from dataclasses import dataclass

import numpy as np

from drivers.backend import Backend
from drivers.diagnostics import Code, DiagnosticCount, has
from hil.analysis.scoring import score_of
from hil.experiments.links import SimulatedLinks, TraceLinks
from hil.experiments.trial_table import UNKNOWN, Batch, Point, TrialRow
from hil.policies.base import Answer
from hil.policies.policy import Policy
from hil.search.controller import Controller
from hil.search.preparing import capabilities_of
from hil.search.search import Search

POLICY_SEED_STREAM = 3


@dataclass(frozen=True)
class Case:
    """The trials that are to be run for one point."""

    links: SimulatedLinks | TraceLinks
    policy: Policy
    budget: int
    trials: int

    @property
    def point(self) -> Point:
        beams = self.links.codebook.beams
        return Point(self.policy.name, self.budget, beams, **self.links.coordinates)

    @property
    def is_series(self) -> bool:
        """Whether each trial starts from the one before, so that they must run in order."""
        return isinstance(self.links, TraceLinks) and self.policy.with_memory is not None


def run_trials(case: Case, trials: range, seed: int) -> Batch:
    rng = np.random.default_rng([seed, POLICY_SEED_STREAM, trials.start])
    array = capabilities_of(case.links.backend(trials.start, seed))
    policy = case.policy.remembering(array) if case.is_series else case.policy
    rows = []
    warned = DiagnosticCount()
    for trial in trials:
        search = Search(policy, array, case.budget, rng, observe=False)
        backend = case.links.backend(trial, seed)
        rows.append(run_trial(search, backend, case.links.sweep_of(trial)))
        warned.add(warnings_of_the_policy(search.answer))
    return Batch.of(rows, warned)


def run_trial(search: Search, backend: Backend, sweep: float = UNKNOWN) -> TrialRow:
    answer = Controller(backend).run(search)
    score = score_of(backend, answer)
    assert score is not None
    return TrialRow(
        loss_db=score.loss_db,
        beam=answer.beam if answer.weights is None else UNKNOWN,
        best_beam=score.best_beam,
        rank=score.rank,
        readings=search.readings,
        steers=search.steers,
        sweep=sweep,
        angle_deg=backend.true_angle_deg() if hasattr(backend, "true_angle_deg") else UNKNOWN,
        achieved_snr_db=score.level_db - getattr(backend, "noise_floor_db", UNKNOWN),
    )


def warnings_of_the_policy(answer: Answer) -> list[str]:
    """What a policy says of its own options. Its doubts of one answer are left to the score."""
    about_itself = (Code.OPTION, Code.UNSUITED, Code.OTHER)
    return [each for each in answer.diagnostics if has([each], *about_itself)]
