"""Score a whole track as one trial, so that trackers are compared as searches are."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.backend import Backend
from drivers.errors import UsageError, check_count
from hil.analysis.scoring import score_of, snr_db_for
from hil.experiments.trial_table import TrialRow
from hil.policies.base import Answer
from hil.policies.policy import Policy
from hil.runs.recorder import Recorder
from hil.search.controller import Controller
from hil.search.preparing import capabilities_of
from hil.search.tracking.link_statistics import LinkStatistics
from hil.search.tracking.periodic import Rules
from hil.search.tracking.schedules import schedule_of


@dataclass(frozen=True)
class Frame:
    """The last two apply to the policies that search once in each period."""

    period: int
    periods: int
    realign_drop_db: float | None
    hysteresis_db: float

    def __post_init__(self) -> None:
        check_count("periods", self.periods)

    @property
    def slots(self) -> int:
        return self.period * self.periods


def run_track(
    policy: Policy, budget: int, frame: Frame, backend: Backend, rng: np.random.Generator
) -> tuple[TrialRow, list[str]]:
    """Its row, and the policy's warnings."""
    rules = Rules(budget, frame.period, frame.realign_drop_db, frame.hysteresis_db, None)
    array = capabilities_of(backend)
    tracker = policy.start_tracker(array, budget, frame.slots, rng, in_snapshots=False)
    if tracker is None:
        rules.check_room_for_data()
    controller = Controller(backend)
    statistics = LinkStatistics(controller, Recorder(None, "track", backend, {}, 0), None, None)
    schedule = schedule_of(statistics, policy, tracker, rules, rng)
    number = 0
    while controller.readings < frame.slots:  # periods that end early do not shorten the track
        schedule.run_period(number)
        number += 1
    if statistics.beam is None:
        raise UsageError(f"all {frame.slots} slots went to the first search of {policy.name}")
    warnings = [text for _, text in schedule.doubted.frequent(0)]
    return _row_of(statistics, statistics.beam, frame.period), warnings


def _row_of(statistics: LinkStatistics, last_beam: int, period: int) -> TrialRow:
    """Readings and steers are per period. Each SNR is the steady one that carries as many bits."""
    controller, data_slots = statistics.controller, statistics.data_slots
    periods = controller.readings / period
    at_the_end = score_of(controller.backend, Answer(last_beam))
    assert at_the_end is not None
    achieved_snr_db, best_snr_db = map(snr_db_for, statistics.bits_per_hz / data_slots)
    return TrialRow(
        loss_db=10 * math.log10(data_slots / statistics.useful_slots),
        beam=last_beam,
        best_beam=at_the_end.best_beam,
        rank=at_the_end.rank,
        readings=(controller.readings - data_slots) / periods,
        steers=controller.steers / periods,
        achieved_snr_db=achieved_snr_db,
        best_snr_db=best_snr_db,
    )
