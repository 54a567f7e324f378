"""Find the best beam: with a policy and a budget, or by sweeping them all."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from time import monotonic, sleep
from typing import Any

import numpy as np

from calibration.displayable import Displayable
from drivers.backend import Backend
from drivers.codebook import AXIS_NAMES, Codebook
from drivers.diagnostics import Code, Diagnostic, code_of, has, texts
from drivers.errors import check_count, check_range
from drivers.levels import OVER_RANGE_CODE
from hil.analysis.headroom import finer_beams, headroom_db
from hil.analysis.lobes import Lobes, lobes_of_sweep
from hil.analysis.other_paths import OtherPath, other_paths
from hil.analysis.scoring import loss_of_answer_db
from hil.policies.base import Direction, Policy, Probe, Search
from hil.policies.catalogue import Entry
from hil.policies.chosen import ChosenPolicy
from hil.policies.observations import Observations
from hil.runs.recorder import Destination, as_pairs
from hil.search.adapters import FunctionBackend, as_backend, as_codebook
from hil.search.controller import Controller, Listener
from hil.search.meter_lag import MeterTest
from hil.search.preparing import DEFAULT_POLICY, MAX_BUDGET, prepare
from hil.search.searching import RecordedSearch
from hil.traces.trace import best_beam

DEFAULT_BUDGET = 100
SHORTEST_PASS_S = 0.05  # of a live sweep, or a simulator would fill the disk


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
    """The mean of the beam's readings, less outliers. None if it has none, or was over range."""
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
    weights: list[tuple[float, float]] | None = None
    """Real and imaginary parts, if a user's policy answered with weights in place of `beam`."""
    handover: int | None = None
    """With `auto`, the readings that UB3 had taken when `guided` took over. None if it did not."""
    other_paths: list[OtherPath] = field(default_factory=list)
    """Other lobes that were read, strongest first: beams to use if the answer's is blocked."""
    earlier_passes: int = 0
    """Of a sweep with a duration. They are in the run file, and count in no figure here."""


def find_beam(
    measure: Callable[[int], float | None],
    codebook: Codebook | int,
    budget: int,
    policy: str | Policy = DEFAULT_POLICY,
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
    policy: str | Policy = DEFAULT_POLICY,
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
    search = RecordedSearch("align", backend, prepared, out, listeners)
    with search.recorder:
        search.run()
        return judged(search)


def sweep(
    backend: Backend,
    repeats: int = 1,
    *,
    duration_s: float | None = None,
    seed: int | None = 0,
    out: Destination = None,
    listeners: Sequence[Listener] = (),
) -> Alignment:
    """Read every beam in turn, `repeats` times over. The run file is a trace to replay.

    With `duration_s` it first sweeps for that long, and the result is of the last passes alone.
    A few more readings then test whether the meter keeps up. They are recorded, and not counted.

    A sweep draws no random numbers: `seed` is only recorded, for a simulator that does.
    """
    backend = as_backend(backend)
    beams = backend.codebook.beams
    budget = beams * check_count("repeats", repeats, 1, MAX_BUDGET // beams)
    prepared = prepare(backend, WHOLE_PASSES, budget, seed)
    if duration_s is not None:
        prepared.settings["duration_s"] = check_range("duration_s", duration_s, 1e-3)
    search = RecordedSearch("sweep", backend, prepared, out, listeners)
    with search.recorder:
        controller, ends_at_s = (
            Controller(backend, search.listeners),
            monotonic() + (duration_s or 0),
        )
        while (started_s := monotonic()) < ends_at_s:
            for beam in range(beams):
                controller.read(Probe(beam))
            sleep(max(started_s + SHORTEST_PASS_S - monotonic(), 0))
        search.earlier_readings = controller.readings
        search.run()
        return judged(search, _test_meter)


def _test_meter(search: RecordedSearch) -> list[Diagnostic]:
    """From passes in order, a lag cannot be told from a pattern. So jump between beams."""
    test = MeterTest(search.backend)
    try:
        found = test.after_sweep(search.observations.rss_db)
    finally:
        levels_db = [min(level_db, OVER_RANGE_CODE) for _, level_db in test.readings]
        search.recorder.mark(
            "meter_test", {"beams": [beam for beam, _ in test.readings], "rss_db": levels_db}
        )
    search.backend.steer(search.answer.beam)
    return found


def _whole_passes(codebook: Codebook, budget: int, rng: np.random.Generator) -> Search:
    """Unlike the `sweep` policy this steers for every reading, so each pass is one snapshot."""
    observations = Observations(codebook.beams, keeps_slots=False)
    for slot in range(budget):
        probe = Probe(slot % codebook.beams)
        yield from observations.read(probe)
    return observations.leader


WHOLE_PASSES = ChosenPolicy("sweep", Entry(_whole_passes, reads_every_beam=True))


def judged(
    search: RecordedSearch, test_meter: Callable[[RecordedSearch], list[Diagnostic]] | None = None
) -> Alignment:
    """The result of a search that has answered. Its run file gets it too."""
    common, backend, policy = search.common_fields(), search.backend, search.prepared.policy
    answer, observations, codebook = search.answer, search.observations, backend.codebook
    if answer.expected is not None and not codebook.axes:
        search.recorder.mark("belief", answer.expected.rounded())
    found, truth = search.diagnostics(), backend.true_rss_db()
    lost_db = loss_of_answer_db(backend, answer)
    warnings = backend.take_warnings()
    if test_meter and (lags := test_meter(search)):  # it knows better than any inference
        warnings = [each for each in warnings if code_of(each) != Code.SLOW_METER]
        found = lags + [each for each in found if each.code not in (Code.UNSURE, Code.OUTLIER)]
    if test_meter:
        backend.take_warnings()  # those of the test's own readings
    is_beam = answer.weights is None
    if answer.weights is None:
        level_db = observations.level_db(answer.beam, policy.options.get("average", "db"))
    else:
        level_db = observations.level_of_weights_db(answer.weights)
    shows_pattern = is_beam and not has(found, Code.NO_SOURCE, Code.SLOW_METER)
    gain_db = headroom_db(observations, answer, codebook) if shows_pattern else None
    is_clear = shows_pattern and not has(found, Code.OUTLIER, Code.INSTRUMENT)
    is_clear &= getattr(backend, "phase_bits", None) != 1  # such a beam has a mirror image
    is_sweep = shows_pattern and observations.reads.all() and policy.entry.reads_every_beam
    lobes = lobes_of_sweep(codebook, observations.rss_db) if is_sweep else Lobes()
    result = Alignment(
        beam=answer.beam,
        angle_deg=codebook.angle_deg(answer.beam) if is_beam else None,
        rss_db=level_db if math.isfinite(level_db) else None,
        policy=answer.policy or policy.name,
        handover=answer.handover,
        steers=search.steers,
        warnings=texts([*warnings, *search.prepared.warnings, *found]),
        best_beam=None if truth is None else best_beam(truth),
        loss_db=lost_db,
        direction=answer.direction,
        confidence=answer.confidence,
        axes=_axis_beams(codebook, answer.beam) if is_beam else [],
        headroom_db=gain_db,
        finer_beams=None if gain_db is None else finer_beams(codebook),
        weights=as_pairs(answer.weights),
        earlier_passes=search.earlier_readings // codebook.beams,
        other_paths=other_paths(observations, answer.beam, codebook) if is_clear else [],
        **lobes._asdict(),
        **common,
    )
    return search.recorder.conclude(result)


def _axis_beams(codebook: Codebook, beam: int) -> list[AxisBeam]:
    if not codebook.axes:
        return []
    names, (first, second) = AXIS_NAMES[codebook.kind], divmod(beam, codebook.axes[1].beams)
    return [
        AxisBeam(names[0], first, codebook.axes[0].angle_deg(first)),
        AxisBeam(names[1], second, codebook.angle_deg(beam)),
    ]
