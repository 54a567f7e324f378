"""Feed a policy the readings of a recorded alignment, and confirm that it does the same again."""

from dataclasses import dataclass

import numpy as np

from drivers.errors import FileError, UsageError
from drivers.support.files import PathLike
from drivers.support.numpy_types import Floats
from hil.policies.base import Capture, Captured, Policy
from hil.policies.catalogue import POLICIES
from hil.policies.chosen import choose_policy
from hil.runs.run import Run, read_run
from hil.search.priors import recorded_prior
from hil.search.steps import Steps


@dataclass(frozen=True)
class ExactReplay:
    """Whether a recorded alignment repeats."""

    beam: int | None
    """None if the record ends, or the policy departs from it, before there is an answer."""
    recorded_beam: int | None
    readings: int
    """How many were asked for exactly as recorded."""
    same_probes: bool | None
    same_answer: bool | None
    outdated: bool = False
    """The run used another revision of the policy. It was not repeated, and `beam` is its own."""


def replay_exactly(
    run: Run | PathLike, policy: str | Policy | None = None, prior: object = None
) -> ExactReplay:
    """A user's own policy must be passed, since a file is never trusted to name code to run.

    So must a `prior` that is no longer in the file that the run names.
    """
    run = run if isinstance(run, Run) else read_run(run)
    header = run.header
    name, budget, options = (header.settings.get(key) for key in ("policy", "budget", "options"))
    if header.kind != "align":
        raise UsageError(
            f"only an alignment can be replayed exactly, and this run is a {header.kind}"
        )
    if not (isinstance(name, str) and isinstance(budget, int) and isinstance(options, dict)):
        raise FileError("the run file's header lacks its policy or budget")
    if policy is None and name not in POLICIES:
        raise UsageError(
            f"this run used the policy {name!r}", "Give it as --policy, if you trust it"
        )
    _, beams, levels_db, wide = run.slots
    recorded = (run.result or {}).get("beam")

    rng = np.random.default_rng(header.seed)
    if isinstance(options.get("prior"), dict):
        options = options | {"prior": recorded_prior(options["prior"], prior)}
    chosen = choose_policy(policy or name, options)
    if header.settings.get("revision", 1) != chosen.revision(header.codebook):
        return ExactReplay(recorded, recorded, len(beams), None, None, outdated=True)
    steps, used = Steps(chosen, header.codebook, budget, rng, bool(wide.any())), 0
    while (probe := steps.probe) is not None:
        taken = slice(used, used + probe.count)
        if (beams[taken] != probe.beam).any() or taken.stop > len(beams):
            cut_short = run.status != "finished" and (beams[taken] == probe.beam).all()
            return ExactReplay(None, recorded, used, bool(cut_short), None)
        steps.tell(_captured(run, used) if isinstance(probe, Capture) else levels_db[taken])
        used = taken.stop
    beam = steps.answer.beam
    return ExactReplay(
        beam, recorded, used, used == len(beams), None if recorded is None else beam == recorded
    )


def _captured(run: Run, slot: int) -> Floats:
    halves = run.blocks[min(slot, len(run.blocks) - 1)].halves  # a capture is a line of its own
    if halves is None or len(halves) != 2:
        raise FileError(f"{run.path} lacks the two amplitudes of reading {slot + 1}")
    return Captured.of(np.array(halves) @ [1, 1j])
