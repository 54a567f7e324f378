"""The paper's frame, again and again: search for a beam, then use it until the period ends."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from drivers.abilities import PlaysSweeps
from drivers.backend import Backend
from drivers.errors import UsageError, check_count, check_range
from drivers.support.progress import Progress, unwatched
from hil.policies.base import Policy, Probe, mean_db
from hil.policies.catalogue import ChosenPolicy, choose_policy
from hil.policies.evidence import Evidence
from hil.runs.recorder import Destination, Recorder
from hil.search.adapters import as_backend
from hil.search.alignment import DEFAULT_BUDGET
from hil.search.controller import Controller, Listener, check_feasible
from hil.search.doubts import doubts
from hil.search.priors import with_prior
from hil.search.scoring import loss_db
from hil.settings.values import settle_seed
from hil.traces.trace import best_beam

PAPER_PERIOD = 3000
DEFAULT_PERIODS = 10
# The level in use is the mean of this many slots, which brings 2 dB of noise down to 0.6.
WATCH_SLOTS = 10
HYSTERESIS_SLOTS = 8  # for each of the two beams compared
OUTAGE_DROP_DB = 10.0


@dataclass(frozen=True)
class Rules:
    budget: int
    period: int
    realign_drop_db: float | None
    hysteresis_db: float
    outage_level_db: float | None

    def __post_init__(self) -> None:
        check_range("hysteresis_db", self.hysteresis_db, 0, 100)
        if self.realign_drop_db is not None:
            check_range("realign_drop_db", self.realign_drop_db, 0.1, 100)
        least = self.budget + 1 + (2 * HYSTERESIS_SLOTS if self.hysteresis_db else 0)
        if check_count("period", self.period) < least:
            raise UsageError(
                f"a period of {self.period} slots leaves none for data",
                f"With this budget the least is {least}",
            )


@dataclass(frozen=True)
class Tracking:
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


def track(
    backend: Backend,
    budget: int = DEFAULT_BUDGET,
    policy: str | Policy = "ub3",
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
    **policy_options: Any,
) -> Tracking:
    """Every slot is one reading. There are 10 periods by default, or one per sweep of a trace.

    A period ends early if the level falls `realign_drop_db` under its first. A new beam must beat
    the one in use by `hysteresis_db`. Outage is under `outage_level_db`, or else 10 dB under the
    strongest level so far.
    """
    backend, chosen = as_backend(backend), choose_policy(policy, with_prior(policy_options))
    check_feasible(backend, chosen, budget)
    rules = Rules(budget, period, realign_drop_db, hysteresis_db, outage_level_db)
    player = backend if isinstance(backend, PlaysSweeps) and backend.sweeps else None
    sweeps = player.sweeps if player else None
    periods = (sweeps or DEFAULT_PERIODS) if periods is None else periods
    check_count("periods", periods, 1, sweeps or math.inf)
    seed = settle_seed(seed)
    settings = {"policy": chosen.name, "options": chosen.options, "periods": periods}
    settings["revision"] = chosen.revision(backend.codebook)
    with Recorder(out, "track", backend, settings | asdict(rules), seed) as recorder:
        tracker = _Tracker(Controller(backend, [recorder.add, *listeners]), chosen, rules, seed)
        for number in range(periods):
            progress(number, periods)
            if player:
                player.play(number)
            tracker.run_period(number, recorder)
        result = tracker.summary(periods, seed, recorder.path)
        recorder.result = asdict(result)
    return result


class _Tracker:
    """Keeps only totals, so that memory stays flat. The history goes to the run file."""

    def __init__(
        self, controller: Controller, policy: ChosenPolicy, rules: Rules, seed: int
    ) -> None:
        self.controller, self.policy, self.rules = controller, policy, rules
        self.backend = controller.backend
        self.rng = np.random.default_rng(seed)
        self.beam: int | None = None
        self.strongest_db = -math.inf
        self.data_slots = self.outage_slots = self.switches = self.early = self.doubted = 0
        self.useful_slots = 0.0
        self.last_doubt = ""

    def run_period(self, number: int, recorder: Recorder) -> None:
        end = self.controller.readings + self.rules.period
        self.beam = beam = self._realign()
        truth = self.backend.true_rss_db()
        best = None if truth is None else best_beam(truth)
        recorder.mark("aligned", {"period": number, "beam": beam, "best_beam": best})
        first_db, dropped = None, False
        while not dropped and (left := end - self.controller.readings):
            level_db = self._use(beam, min(left, WATCH_SLOTS))
            first_db = level_db if first_db is None else first_db
            if self.rules.realign_drop_db is not None and left > WATCH_SLOTS:
                dropped = level_db < first_db - self.rules.realign_drop_db
        self.early += dropped
        recorder.mark("period_end", {"period": number, "early": dropped})

    def _realign(self) -> int:
        evidence = Evidence(self.backend.codebook.beams)
        self.controller.listeners.append(evidence.add)
        answer = self.controller.search(self.policy, self.rules.budget, self.rng)
        self.controller.listeners.pop()
        if found := doubts(evidence, answer, self.backend.codebook, self.policy):
            self.doubted, self.last_doubt = self.doubted + 1, found[0]
        if self.beam is None or answer.beam == self.beam:
            return answer.beam
        if self.rules.hysteresis_db:
            new_db, old_db = (
                mean_db(self.controller.read(Probe(beam, HYSTERESIS_SLOTS)))
                for beam in (answer.beam, self.beam)
            )
            if new_db <= old_db + self.rules.hysteresis_db:
                return self.beam
        self.switches += 1
        return answer.beam

    def _use(self, beam: int, slots: int) -> float:
        """Spend data slots, score them, and return the level that was read."""
        truth = self.backend.true_rss_db()
        read_db = level_db = mean_db(self.controller.read(Probe(beam, slots, (beam,))))
        if truth is not None and not math.isnan(truth[beam]):
            level_db, lost_db = float(truth[beam]), loss_db(truth, beam)
            self.useful_slots += slots * 10 ** (-lost_db / 10)
            self.strongest_db = max(self.strongest_db, level_db + lost_db)
        self.strongest_db = max(self.strongest_db, level_db)
        threshold_db = self.rules.outage_level_db
        if threshold_db is None:
            threshold_db = self.strongest_db - OUTAGE_DROP_DB
        self.data_slots += slots
        self.outage_slots += slots * (level_db < threshold_db or level_db == -math.inf)
        return read_db

    def summary(self, periods: int, seed: int, run_file: str | None) -> Tracking:
        assert self.beam is not None
        slots, warnings = self.controller.readings, self.backend.take_warnings()
        if self.doubted:
            warnings.append(
                f"{self.doubted} of {periods} searches were doubtful. {self.last_doubt}"
            )
        return Tracking(
            periods=periods,
            beam=self.beam,
            angle_deg=self.backend.codebook.angle_deg(self.beam),
            slots=slots,
            search_slots=slots - self.data_slots,
            switches=self.switches,
            early_realignments=self.early,
            throughput=None if self.backend.true_rss_db() is None else self.useful_slots / slots,
            outage_slots=self.outage_slots,
            outage_rate=self.outage_slots / self.data_slots,
            policy=self.policy.name,
            seed=seed,
            warnings=warnings,
            run_file=run_file,
        )
