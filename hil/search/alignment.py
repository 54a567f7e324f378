"""Find the best beam: with a policy and a budget, or by sweeping them all."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drivers.backend import Backend
from drivers.codebook import AXIS_NAMES, Codebook
from drivers.errors import check_count
from drivers.support.displayable import Displayable
from hil.policies.base import Answer, Direction, Policy, Probe, Search
from hil.policies.catalogue import Entry
from hil.policies.chosen import ChosenPolicy
from hil.policies.doubt import Kind, has, texts
from hil.policies.tally import Tally
from hil.runs.recorder import Destination, Recorder
from hil.search.adapters import FunctionBackend, as_backend, as_codebook
from hil.search.controller import Controller, Listener
from hil.search.headroom import finer_beams, headroom_db
from hil.search.lobes import Lobes, lobes_of_sweep
from hil.search.preparing import Prepared, prepare
from hil.search.scoring import loss_db
from hil.traces.trace import best_beam

DEFAULT_BUDGET = 100


@dataclass(frozen=True)
class AxisBeam:
    axis: str
    beam: int
    angle_deg: float | None


@dataclass(frozen=True)
class Alignment(Displayable):
    """The chosen beam, what it cost, and any reasons to doubt it."""

    beam: int
    angle_deg: float | None
    rss_db: float | None
    """The mean of the beam's readings, or None if it has none, or was over range."""
    unit: str
    policy: str
    budget: int
    readings: int
    steers: int
    elapsed_s: float
    seed: int
    warnings: list[str]
    run_file: str | None
    best_beam: int | None
    """The truly best beam, where the backend knows it, and `loss_db` against it."""
    loss_db: float | None
    direction: Direction | None
    confidence: float | None
    axes: list[AxisBeam]
    """The beam's two parts, for a planar array or a pair. Otherwise empty."""
    headroom_db: float | None = None
    """What a finer codebook would gain, where the array's geometry is known."""
    finer_beams: int | None = None
    """The number of beams that would gain it."""
    beamwidth_deg: float | None = None
    """Of a sweep's pattern, between its half-power points. None if the beams are too coarse."""
    beamwidth_margin_deg: float | None = None
    """About its 95% margin, from the scatter of the levels."""
    side_lobe_db: float | None = None
    """A sweep's highest side lobe, against its peak."""
    simulated: bool = False
    """The readings came from the simulator."""


def find_beam(
    measure: Callable[[int], float | None],
    codebook: Codebook | int,
    budget: int,
    policy: str | Policy = "ub3",
    seed: int | None = 0,
    **options: Any,
) -> Alignment:
    """Align any radio. `measure(beam)` returns one level in dB, or NaN if nothing was detected.

    A number of beams may stand for the codebook. Other options are those of `align`.
    """
    return align(FunctionBackend(measure, as_codebook(codebook)), budget, policy, seed, **options)


def align(
    backend: Backend,
    budget: int = DEFAULT_BUDGET,
    policy: str | Policy = "ub3",
    seed: int | None = 0,
    *,
    out: Destination = None,
    listeners: Sequence[Listener] = (),
    **policy_options: Any,
) -> Alignment:
    """Spend at most `budget` readings, and leave the backend steered to the beam chosen.

    `out` names a new run file. A `seed` of None draws one, which the result states. Each of the
    `listeners` is called with every probe and its levels in dB, as they are read.
    """
    backend = as_backend(backend)
    prepared = prepare(backend, policy, budget, seed, policy_options)
    return Aligning("align", backend, prepared, out, listeners).finish()


def sweep(
    backend: Backend,
    repeats: int = 1,
    *,
    seed: int | None = 0,
    out: Destination = None,
    listeners: Sequence[Listener] = (),
) -> Alignment:
    """Read every beam in turn, `repeats` times over. The run file is a trace to replay.

    A sweep draws no random numbers: `seed` is only recorded, for a simulator that does.
    """
    backend = as_backend(backend)
    budget = check_count("repeats", repeats) * backend.codebook.beams
    prepared = prepare(backend, WHOLE_PASSES, budget, seed)
    return Aligning("sweep", backend, prepared, out, listeners).finish()


def _whole_passes(codebook: Codebook, budget: int, rng: np.random.Generator) -> Search:
    """Unlike the `sweep` policy this steers for every reading, so each pass is one snapshot."""
    tally = Tally(codebook.beams)
    for slot in range(budget):
        probe = Probe(slot % codebook.beams)
        tally.add(probe, (yield probe))
    return tally.leader


WHOLE_PASSES = ChosenPolicy("sweep", Entry(_whole_passes, reads_every_beam=True))


class Aligning:
    """An alignment under way, with its run file open."""

    def __init__(
        self,
        kind: str,
        backend: Backend,
        prepared: Prepared,
        out: Destination,
        listeners: Sequence[Listener],
    ) -> None:
        self._backend, self._prepared = backend, prepared
        self._tally = Tally(backend.codebook.beams)
        self.controller = Controller(backend)
        self._started_s = time.perf_counter()
        self.steps = self.controller.start(prepared.policy, prepared.budget, prepared.rng())
        self.recorder = Recorder(out, kind, backend, prepared.settings, prepared.seed)
        self.controller.listeners += [self.recorder.add, self._tally.add, *listeners]

    def finish(self) -> Alignment:
        """Take any readings that are left, judge the answer, and end the run file."""
        with self.recorder:
            answer = self.controller.finish(self.steps)
            if answer.expected is not None and not self._backend.codebook.axes:
                self.recorder.mark("belief", answer.expected.rounded())
            return self.recorder.conclude(self._judged(answer))

    def _judged(self, answer: Answer) -> Alignment:
        elapsed_s = time.perf_counter() - self._started_s
        backend, prepared, evidence = self._backend, self._prepared, self.steps.evidence
        truth, level_db = backend.true_rss_db(), float(self._tally.rss_db[answer.beam])
        if prepared.policy.entry.checks_readings:  # without the wild readings that it left out
            level_db = float(evidence.levels_db[answer.beam]) + evidence.reference_db
        best = None if truth is None else best_beam(truth)
        found = self.steps.doubts()
        has_source = not has(found, Kind.NO_SOURCE)
        gain_db = headroom_db(evidence, answer, backend.codebook) if has_source else None
        lobes = Lobes()
        if has_source and self._tally.reads.all() and prepared.policy.entry.reads_every_beam:
            lobes = lobes_of_sweep(backend.codebook, self._tally.rss_db)
        return Alignment(
            beam=answer.beam,
            angle_deg=backend.codebook.angle_deg(answer.beam),
            rss_db=level_db if math.isfinite(level_db) else None,
            unit=backend.unit,
            policy=prepared.policy.name,
            budget=prepared.budget,
            readings=self.controller.readings,
            steers=self.controller.steers,
            elapsed_s=elapsed_s,
            seed=prepared.seed,
            warnings=backend.take_warnings() + prepared.warnings + texts(found),
            run_file=self.recorder.path,
            best_beam=best,
            loss_db=None if truth is None or best is None else loss_db(truth, answer.beam),
            direction=answer.direction,
            confidence=answer.confidence,
            axes=_axis_beams(backend.codebook, answer.beam),
            headroom_db=gain_db,
            finer_beams=None if gain_db is None else finer_beams(backend.codebook),
            **lobes._asdict(),
            simulated=self.recorder.is_simulated,
        )


def _axis_beams(codebook: Codebook, beam: int) -> list[AxisBeam]:
    if not codebook.axes:
        return []
    names, (first, second) = AXIS_NAMES[codebook.kind], divmod(beam, codebook.axes[1].beams)
    return [
        AxisBeam(names[0], first, codebook.axes[0].angle_deg(first)),
        AxisBeam(names[1], second, codebook.angle_deg(beam)),
    ]
