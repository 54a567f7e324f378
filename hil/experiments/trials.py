"""Run searches on a backend that knows the truth, and score each as a row of the table."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from drivers.backend import Backend
from drivers.diagnostics import Code, DiagnosticCount, has
from hil.analysis.scoring import score_of
from hil.experiments.links import SimulatedLinks, TraceLinks
from hil.experiments.tracks import Frame, run_track
from hil.experiments.trial_table import UNKNOWN, Batch, Point, TrialRow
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
    frame: Frame | None = None
    """If there is one, each trial is a track."""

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
        backend = case.links.backend(trial, seed)
        if case.frame:
            row, warnings = run_track(policy, case.budget, case.frame, backend, rng)
            rows.append(row)
            warned.add(about_the_policy(warnings))
        else:
            search = Search(policy, array, case.budget, rng, observe=False)
            rows.append(run_trial(search, backend, case.links.sweep_of(trial)))
            warned.add(about_the_policy(search.answer.diagnostics))
    return Batch.of(rows, warned)


def run_trial(search: Search, backend: Backend, sweep: float = UNKNOWN) -> TrialRow:
    answer = Controller(backend).run(search)
    score = score_of(backend, answer)
    assert score is not None
    best_snr_db = score.best_level_db - getattr(backend, "noise_floor_db", UNKNOWN)
    return TrialRow(
        loss_db=score.loss_db,
        beam=answer.beam if answer.weights is None else UNKNOWN,
        best_beam=score.best_beam,
        rank=score.rank,
        readings=search.readings,
        steers=search.steers,
        sweep=sweep,
        angle_deg=backend.true_angle_deg() if hasattr(backend, "true_angle_deg") else UNKNOWN,
        achieved_snr_db=best_snr_db - score.loss_db,
        best_snr_db=best_snr_db,
    )


def about_the_policy(warnings: Iterable[str]) -> list[str]:
    """What a policy says of its own options. Its doubts of one answer are left to the score."""
    return [each for each in warnings if has([each], Code.OPTION, Code.UNSUITED, Code.OTHER)]
