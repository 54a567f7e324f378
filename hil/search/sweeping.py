"""Read every beam in turn, and then test whether the meter kept up."""

from collections.abc import Sequence
from dataclasses import replace
from time import monotonic, sleep

import numpy as np

from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.diagnostics import Diagnostic
from drivers.errors import check_count, check_range
from drivers.levels import OVER_RANGE_CODE
from hil.analysis.scoring import score_of
from hil.policies.base import Probe, Probing
from hil.policies.observations import Observations
from hil.policies.policy import Policy
from hil.runs.recorder import Destination, Recorder
from hil.search.adapters import as_backend
from hil.search.aligning import begin
from hil.search.alignment import Alignment, judged
from hil.search.controller import Controller, Listener
from hil.search.meter_lag import MeterTest
from hil.search.preparing import MAX_BUDGET
from hil.search.search import Search

SHORTEST_PASS_S = 0.05  # of a live sweep, or a simulator would fill the disk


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
    timed = {}
    if duration_s is not None:
        timed["duration_s"] = check_range("duration_s", duration_s, 1e-3)
    search, recorder = begin("sweep", backend, WHOLE_PASSES, budget, seed, out, **timed)
    with recorder:
        controller = Controller(backend, [recorder.add, *listeners])
        earlier_passes = _sweep_for(duration_s or 0, controller)
        score = score_of(backend, controller.run(search))
        of_the_sweep = recorder.common_fields()
        warnings = backend.take_warnings()
        lags = _test_meter(controller, search, recorder)
        result = replace(
            judged(search, recorder, warnings, score, lags),
            budget=controller.readings,
            readings=controller.readings,
            earlier_passes=earlier_passes,
            **of_the_sweep,
        )
        return recorder.conclude(result)


def _sweep_for(duration_s: float, controller: Controller) -> int:
    """Return the number of passes."""
    ends_at_s = monotonic() + duration_s
    passes = 0
    while (started_s := monotonic()) < ends_at_s:
        for beam in range(controller.backend.codebook.beams):
            controller.read(Probe(beam))
        passes += 1
        sleep(max(started_s + SHORTEST_PASS_S - monotonic(), 0))
    return passes


def _test_meter(controller: Controller, search: Search, recorder: Recorder) -> list[Diagnostic]:
    """From passes in order, a lag cannot be told from a pattern. So jump between beams."""
    test = MeterTest(controller)
    try:
        found = test.after_sweep(search.observations.rss_db)
    finally:
        beams = [beam for beam, _ in test.readings]
        levels_db = [min(level_db, OVER_RANGE_CODE) for _, level_db in test.readings]
        recorder.mark("meter_test", {"beams": beams, "rss_db": levels_db})
    controller.aim(search.answer)
    controller.backend.take_warnings()  # those of the test's own readings do not count
    return found


def _whole_passes(codebook: Codebook, budget: int, rng: np.random.Generator) -> Probing:
    """Unlike the `sweep` policy this steers for every reading, so each pass is one snapshot."""
    observations = Observations(codebook.beams, keeps_slots=False)
    for slot in range(budget):
        probe = Probe(slot % codebook.beams)
        yield from observations.read(probe)
    return observations.leader


WHOLE_PASSES = Policy("sweep", _whole_passes, reads_every_beam=True)
