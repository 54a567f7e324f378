"""Track a link for some periods, and say how well that went."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Unpack

import numpy as np

from calibration.displayable import Displayable
from drivers.abilities import PlaysSweeps
from drivers.backend import Backend
from drivers.diagnostics import texts
from drivers.errors import UsageError, check_count, check_range
from drivers.support.progress import Progress, unwatched
from hil.policies.base import PolicyFunction
from hil.policies.policy import Policy
from hil.runs.recorder import Destination, Recorder
from hil.search.adapters import as_backend, or_a_function
from hil.search.controller import Controller, Listener
from hil.search.preparing import (
    DEFAULT_BUDGET,
    DEFAULT_POLICY,
    capabilities_of,
    prepare,
    settings_of,
)
from hil.search.tracking.link_statistics import LinkStatistics
from hil.search.tracking.periodic import Rules
from hil.search.tracking.schedules import schedule_of
from hil.settings.commands import FrameSettings
from hil.settings.keywords import PolicyOptions
from hil.settings.seeds import settle_seed

PAPER_PERIOD = FrameSettings.period
DEFAULT_PERIODS, ENDLESS_PERIODS = 10, 10**9
HEAVY_OUTAGE = 0.1


@dataclass(frozen=True)
class Tracking(Displayable):
    """A tracking result says how well a link was kept aligned."""

    periods: int
    beam: int
    """The beam in use at the end."""
    angle_deg: float | None
    slots: int
    search_slots: int
    switches: int
    early_realignments: int
    throughput: float | None
    """Power in data slots over the best beam's in all slots, where the truth is known."""
    outage_slots: int
    outage_rate: float
    """The share of data slots in outage."""
    policy: str
    seed: int
    warnings: list[str]
    run_file: str | None
    simulated: bool = False


@or_a_function
def track(
    backend: Backend,
    budget: int = DEFAULT_BUDGET,
    policy: str | PolicyFunction = DEFAULT_POLICY,
    seed: int | None = 0,
    *,
    period: int = PAPER_PERIOD,
    periods: int | None = None,
    realign_drop_db: float | None = None,
    hysteresis_db: float = 0,
    outage_level_db: float | None = None,
    out: Destination = None,
    listeners: Sequence[Listener] = (),
    progress: Progress = unwatched,
    duration_s: float | None = None,
    on_stop: Callable[[Tracking], None] | None = None,
    **policy_options: Unpack[PolicyOptions],
) -> Tracking:
    """Keep a link aligned. There are 10 periods by default, or one for each sweep of a trace.

    Every slot is one reading. `follow`, `monopulse`, `uba` and `mamba` decide for themselves when
    to look. Other policies search at the start of each period, which ends early if the level falls
    `realign_drop_db` under its first, and their new beam must beat the old by `hysteresis_db`.
    Outage is under `outage_level_db`, or else 10 dB under the strongest level so far.

    It ends after `duration_s`, if that comes first. If Ctrl-C stops it, `on_stop` is first given
    the result so far.

    A function and a codebook may stand for the backend: `track(measure, 64, 16, "follow")`.
    """
    backend = as_backend(backend)
    chosen = prepare(policy, backend, budget, policy_options)
    rules = Rules(budget, period, realign_drop_db, hysteresis_db, outage_level_db)
    player = backend if isinstance(backend, PlaysSweeps) and backend.sweeps else None
    sweeps = player.sweeps if player else None
    if duration_s is not None:
        check_range("duration_s", duration_s, 1e-3)
    if periods is None:
        periods = sweeps or (ENDLESS_PERIODS if duration_s else DEFAULT_PERIODS)
    check_count("periods", periods, 1, sweeps or math.inf)
    seed = settle_seed(seed)
    rng = np.random.default_rng(seed)
    array = capabilities_of(backend)
    tracker = chosen.start_tracker(array, budget, periods * period, rng, in_snapshots=bool(player))
    if tracker is None:
        rules.check_room_for_data()
    elif realign_drop_db is not None or hysteresis_db:
        raise UsageError(
            f"{chosen.name} decides for itself when to look and when to switch",
            "Leave out --realign-drop and --hysteresis",
        )
    settings = (
        settings_of(chosen, array, budget)
        | {"periods": None if periods == ENDLESS_PERIODS else periods, "duration_s": duration_s}
        | asdict(rules)
    )
    with Recorder(out, "track", backend, settings, seed) as recorder:
        controller = Controller(backend, [recorder.add, *listeners])
        statistics = LinkStatistics(controller, recorder, outage_level_db, duration_s)
        schedule = schedule_of(statistics, chosen, tracker, rules, rng)
        done = early = 0
        try:
            while done < periods and statistics.slots_until(controller.readings + 1):
                progress(done, 0 if periods == ENDLESS_PERIODS else periods)
                if player:
                    player.play(done)
                end = controller.readings + period
                early += (was_early := schedule.run_period(done))
                if was_early or controller.readings >= end:
                    recorder.mark("period_end", {"period": done, "early": was_early})
                    done += 1
        except KeyboardInterrupt:
            if statistics.data_slots:
                result = _result(statistics, chosen, schedule.warnings(), done, early)
                if on_stop:
                    on_stop(result)
            raise
        if statistics.beam is None:
            raise UsageError(f"all {controller.readings} slots went to the first search")
        controller.steer(statistics.beam)
        return _result(statistics, chosen, schedule.warnings(), done, early)


def _result(
    statistics: LinkStatistics, policy: Policy, warnings: list[str], periods: int, early: int
) -> Tracking:
    """The run file gets it too."""
    backend, slots = statistics.controller.backend, statistics.controller.readings
    beam, answered_by = statistics.beam or 0, statistics.answered_by
    warnings = [*backend.take_warnings(), *policy.warnings, *warnings]
    result = Tracking(
        periods=periods,
        beam=beam,
        angle_deg=backend.codebook.angle_deg(beam),
        slots=slots,
        search_slots=slots - statistics.data_slots,
        switches=statistics.switches,
        early_realignments=early,
        throughput=None if backend.true_rss_db() is None else statistics.useful_slots / slots,
        outage_slots=statistics.outage_slots,
        outage_rate=statistics.outage_slots / statistics.data_slots,
        policy=min(answered_by) if len(answered_by) == 1 else policy.name,
        seed=statistics.recorder.header.seed,
        warnings=texts(warnings + _outage_warnings(statistics, policy)),
        run_file=statistics.recorder.path,
        simulated=statistics.recorder.header.is_simulated,
    )
    return statistics.recorder.conclude(result)


def _outage_warnings(statistics: LinkStatistics, policy: Policy) -> list[str]:
    if (share := statistics.outage_slots / statistics.data_slots) < HEAVY_OUTAGE:
        return []
    if (
        statistics.outage_slots - statistics.blocked_slots
        < HEAVY_OUTAGE / 2 * statistics.data_slots
    ):
        advice = "Even the best beam was that weak: clear the path, or lower --outage-level."
    elif policy.with_memory:
        advice = "The source may be blocked, or too fast. A larger --budget finds it again sooner."
    else:
        advice = "If the source moves or is blocked at times, use --policy follow."
    return [f"The link was in outage for {share:.0%} of the data slots. {advice}"]
