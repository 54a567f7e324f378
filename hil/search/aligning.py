"""Find the best beam with a policy and a budget."""

from collections.abc import Callable, Sequence
from typing import Any, Unpack

import numpy as np

from drivers.backend import Backend
from drivers.codebook import Codebook
from hil.analysis.scoring import score_of
from hil.policies.base import PolicyFunction
from hil.policies.policy import Policy
from hil.runs.recorder import Destination, Recorder
from hil.search.adapters import FunctionBackend, as_backend, as_codebook
from hil.search.alignment import Alignment, judged
from hil.search.controller import Controller, Listener
from hil.search.preparing import (
    DEFAULT_BUDGET,
    DEFAULT_POLICY,
    capabilities_of,
    prepare,
    settings_of,
)
from hil.search.search import Search
from hil.settings.keywords import PolicyOptions
from hil.settings.seeds import settle_seed


def find_beam(
    measure: Callable[[int], float | None],
    codebook: Codebook | int,
    budget: int,
    policy: str | PolicyFunction = DEFAULT_POLICY,
    seed: int | None = 0,
    *,
    out: Destination = None,
    listeners: Sequence[Listener] = (),
    **options: Unpack[PolicyOptions],
) -> Alignment:
    """Align any radio. `measure(beam)` returns one level in dB, or NaN if nothing was detected.

    A number of beams may stand for the codebook. Other options are those of `align`.
    """
    backend = FunctionBackend(measure, as_codebook(codebook))
    return align(backend, budget, policy, seed, out=out, listeners=listeners, **options)


def align(
    backend: Backend,
    budget: int = DEFAULT_BUDGET,
    policy: str | PolicyFunction = DEFAULT_POLICY,
    seed: int | None = 0,
    *,
    out: Destination = None,
    listeners: Sequence[Listener] = (),
    **policy_options: Unpack[PolicyOptions],
) -> Alignment:
    """Spend at most `budget` readings, and leave the backend steered to the beam chosen.

    `out` names a new run file. A `seed` of None draws one, which the result states. Each of the
    `listeners` is called with every probe and its levels in dB, as they are read. The
    other keywords are for the policy, and `help(hil.PolicyOptions)` explains them.
    """
    backend = as_backend(backend)
    chosen = prepare(policy, backend, budget, policy_options)
    search, recorder = begin("align", backend, chosen, budget, seed, out)
    with recorder:
        answer = Controller(backend, [recorder.add, *listeners]).run(search)
        score = score_of(backend, answer)
        return recorder.conclude(judged(search, recorder, backend.take_warnings(), score))


def begin(
    kind: str,
    array: Backend | Codebook,
    policy: Policy,
    budget: int,
    seed: int | None,
    out: Destination,
    **more_settings: Any,
) -> tuple[Search, Recorder]:
    """Start one search and then its run file, so that a search that cannot start leaves none."""
    seed = settle_seed(seed)
    search = Search(policy, capabilities_of(array), budget, np.random.default_rng(seed))
    settings = settings_of(policy, search.array, search.budget) | more_settings
    return search, Recorder(out, kind, array, settings, seed)
