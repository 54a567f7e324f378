"""Feed a policy the readings of a recorded search, and confirm that it does the same again."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calibration.displayable import Displayable
from drivers.errors import FileError, UsageError
from drivers.shifters import Shifters, nearest_states
from drivers.support.files import PathLike
from drivers.support.numpy_types import Complexes, Floats
from hil.policies.base import Capture, Captured, PolicyFunction
from hil.policies.catalogue import POLICIES
from hil.policies.chosen import choose_policy
from hil.policies.needs import Capabilities
from hil.policies.policy import Policy
from hil.runs.run import Run, read_run
from hil.search.priors import recorded_prior
from hil.search.search import Search
from hil.search.tuning import Tuning, tuning_policy

REPLAYED_KINDS = ("align", "tune")


@dataclass(frozen=True)
class ExactReplay(Displayable):
    """An exact replay says whether a recorded search repeats."""

    beam: int | None
    """None if the record ends, or the policy departs from it, before there is an answer.

    Of a tuning it is the starting beam, and `same_answer` compares the weights.
    """
    recorded_beam: int | None
    readings: int
    """How many were asked for exactly as recorded."""
    same_probes: bool | None
    same_answer: bool | None
    outdated: bool = False
    """The run used another revision of the policy. It was not repeated, and `beam` is its own."""


def replay_exactly(
    run: Run | PathLike, policy: str | PolicyFunction | None = None, prior: object = None
) -> ExactReplay:
    """Feed a policy the readings of a recorded search, and check that it does the same again.

    A user's own policy must be passed, since a file is never trusted to name code to run.
    Pass the `prior` too, unless the run names a file that still holds it.
    """
    run = run if isinstance(run, Run) else read_run(run)
    return _replayed(run, policy, prior)._made_from(run)


def _replayed(run: Run, policy: str | PolicyFunction | None, prior: object) -> ExactReplay:
    header = run.header
    name, budget, options = (header.settings.get(key) for key in ("policy", "budget", "options"))
    if header.kind not in REPLAYED_KINDS:
        raise UsageError(
            f"only an alignment or a tuning can be replayed exactly, and this is a {header.kind}"
        )
    if not (isinstance(name, str) and isinstance(budget, int) and isinstance(options, dict)):
        raise FileError("the run file's header lacks its policy or budget")
    _, beams, levels_db, wide = run.slots
    recorded = (run.result or {}).get("start_beam" if header.kind == "tune" else "beam")

    rng = np.random.default_rng(header.seed)
    if header.kind == "tune":
        chosen = tuning_policy(options.get("bits"))
    else:
        chosen = _recorded_policy(name, options, policy, prior)
    if header.settings.get("revision", 1) != chosen.revision_on(header.codebook):
        return ExactReplay(recorded, recorded, len(beams), None, None, outdated=True)
    # Only a policy that is told of the shifters records them. Any other only asks if they mute.
    described = header.settings.get("shifters", {} if wide.any() or not len(wide) else None)
    shifters = None if described is None else run.typed(described, Shifters)
    array = Capabilities(header.codebook, shifters, has_two_receivers=True)
    search = Search(chosen, array, budget, rng, observe=False)
    used = 0
    blocks = run.blocks
    while probe := search.ask():
        taken = slice(used, used + probe.count)
        is_same = bool((beams[taken] == probe.beam).all())
        if header.kind == "tune" and used < len(blocks):  # each reading is a line of its own
            is_same &= _states(probe.weights, chosen) == blocks[used].states
        if not is_same or taken.stop > len(beams):
            return ExactReplay(None, recorded, used, is_same and run.status != "finished", None)
        search.tell(_captured(run, used) if isinstance(probe, Capture) else levels_db[taken])
        used = taken.stop
    answer = search.answer
    same_answer = None if recorded is None else answer.beam == recorded
    if header.kind == "tune" and run.result:
        weights = run.typed(run.result, Tuning).weights
        same_answer = _states(answer.weights, chosen) == _states(weights, chosen)
    return ExactReplay(answer.beam, recorded, used, used == len(beams), same_answer)


def _recorded_policy(
    name: str, options: dict[str, Any], policy: str | PolicyFunction | None, prior: object
) -> Policy:
    if policy is None and name not in POLICIES:
        raise UsageError(
            f"this run used the policy {name!r}", "Give it as --policy, if you trust it"
        )
    if isinstance(options.get("prior"), dict):
        options = options | {"prior": recorded_prior(options["prior"], prior)}
    return choose_policy(policy or name, options)


def _states(weights: Complexes | None, tuning: Policy) -> list[int]:
    assert weights is not None
    return list(nearest_states(weights, tuning.options["bits"]).tolist())


def _captured(run: Run, slot: int) -> Floats:
    halves = run.blocks[min(slot, len(run.blocks) - 1)].halves  # a capture is a line of its own
    if halves is None or len(halves) != 2:
        raise FileError(f"{run.path} lacks the two amplitudes of reading {slot + 1}")
    return Captured.of(np.array(halves) @ [1, 1j])
