"""Turn a table through known angles, and at each compare policies with a reference sweep."""

import itertools
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from drivers.abilities import MovesItsSource
from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.diagnostics import texts
from drivers.errors import UsageError, check_count
from drivers.levels import OVER_RANGE_CODE
from drivers.support.numpy_types import Complexes
from drivers.support.progress import Progress, unwatched
from drivers.turntables.turntable import Turntable
from hil.analysis.faults import faults
from hil.experiments.bench import DEFAULT_POLICIES, left_out
from hil.experiments.campaign_results import AngleRecord, Campaign, Trial, angle_records, summarise
from hil.experiments.contenders import Contenders, choose_policies
from hil.experiments.reference import Reference
from hil.experiments.resuming import (
    as_first_named,
    changed_revisions,
    check_same_angles,
    check_same_campaign,
    table_settings,
)
from hil.policies.base import BudgetTooSmall
from hil.policies.chosen import ChosenPolicy
from hil.policies.contrast import stands_out
from hil.policies.layout import layout_of
from hil.policies.observations import Observations
from hil.runs.recorder import Continuing, DatedIn, Destination, Recorder
from hil.search.adapters import as_backend
from hil.search.alignment import DEFAULT_BUDGET
from hil.search.controller import Controller
from hil.search.preparing import prepare
from hil.search.priors import with_prior
from hil.settings.values import settle_seed

DEFAULT_REPEATS = 10
REFERENCE_READINGS = 16  # bring 2 dB of noise down to 0.5
MOST_REFERENCE_READINGS = 100_000
ASSUMED = "The table's controller restarted, so where it stood was taken for boresight."


def campaign(
    backend: Backend,
    table: Turntable,
    angles_deg: Iterable[float],
    policies: Contenders = DEFAULT_POLICIES,
    budgets: Sequence[int] = (DEFAULT_BUDGET,),
    *,
    repeats: int = DEFAULT_REPEATS,
    reference_readings: int = REFERENCE_READINGS,
    seed: int | None = 0,
    out: Destination = None,
    resume: bool = False,
    progress: Progress = unwatched,
    **policy_options: Any,
) -> Campaign:
    """With `resume`, go on with the same campaign in the run file `out`."""
    backend, angles, seed = as_backend(backend), list(map(float, angles_deg)), settle_seed(seed)
    policy_options = with_prior(policy_options)
    chosen = choose_policies(policies, policy_options)
    if resume:
        if out is None or isinstance(out, DatedIn):
            raise UsageError("resuming needs the campaign's run file")
        out = out if isinstance(out, Continuing) else Continuing.of(out)
        chosen = as_first_named(out.run.header, chosen)
    if not (angles and chosen and len(budgets)):
        raise UsageError("a campaign needs angles, policies and budgets")
    for angle_deg in angles:
        table.check(angle_deg)
    prepared, refusals = [], []
    for policy, budget in itertools.product(chosen, budgets):
        try:
            prepared.append(prepare(backend, policy, budget, seed))
        except BudgetTooSmall as refusal:
            refusals.append((policy.name, backend.codebook.beams, refusal))
    if not prepared:
        raise refusals[0][2]
    revisions = {policy.name: policy.revision(backend.codebook) for policy in chosen}
    settings = {
        "angles_deg": angles,
        "policy": [policy.name for policy in chosen],
        "revisions": revisions,
        "own_options": {policy.name: policy.options for policy in chosen if policy.options},
        "budget": list(budgets),
        "options": policy_options,
        "repeats": check_count("repeats", repeats),
        "reference_readings": check_count(
            "reference_readings", reference_readings, 1, MOST_REFERENCE_READINGS
        ),
        "table_reversed": table.settings.table_reversed,
        **table_settings(table),
    }
    records: list[AngleRecord] = []
    cautions = list(dict.fromkeys(text for each in prepared for text in each.warnings))
    cautions += left_out(refusals) + [ASSUMED] * table.position_is_assumed
    if resume and isinstance(out, Continuing):
        check_same_campaign(out.run.header, backend, settings, seed)
        cautions += check_same_angles(out.run, table)
        records = angle_records(out.run)
        cautions += changed_revisions(out.run.header, revisions) if records else []

    with Recorder(out, "campaign", backend, settings, seed) as recorder:
        done = Counter(record.angle_deg for record in records)
        for index, angle_deg in enumerate(angles):
            if done[angle_deg]:
                done[angle_deg] -= 1
                continue
            progress(index, len(angles))
            reached_deg = table.move_to(angle_deg)
            if isinstance(backend, MovesItsSource):
                backend.place_source(reached_deg, noise_stream=index)
            rng = np.random.default_rng([seed, 4, index])
            recorder.mark("reference", {"index": index})
            controller = Controller(backend, [recorder.add])
            reference = Reference(controller, reference_readings)
            observations = reference.observations
            warnings = diagnostics_of(observations, backend.codebook)
            answered = [
                _trial(controller, each.policy, each.budget, rng, recorder)
                for _ in range(repeats)  # in turns, so that drift treats all alike
                for each in prepared
            ]
            recorder.mark("confirm", {})
            best, is_clear = reference.best_beam()
            trials = [
                trial if weights is None else replace(trial, loss=reference.loss_of(weights, best))
                for trial, weights in answered
            ]
            losses = (
                reference.losses(best, (t.beam for t in trials)) if observations.detected_db else []
            )
            table.confirm_still()
            warnings = texts(warnings + backend.take_warnings() + cautions)
            swept = reference.levels_db.clip(max=OVER_RANGE_CODE).tolist(), reference.noise_db
            records.append(
                AngleRecord(
                    angle_deg, reached_deg, *swept, trials, warnings, losses, best, is_clear
                )
            )
            recorder.mark("angle_done", asdict(records[-1]))
        result = summarise(records, backend.codebook, reference_readings, recorder.path)
        return recorder.conclude(replace(result, simulated=recorder.is_simulated))


def diagnostics_of(swept: Observations, codebook: Codebook) -> list[str]:
    found = texts(faults(swept))
    if swept.detected_db and not (
        found or codebook.beams == 1 or stands_out(swept, layout_of(codebook))
    ):
        found.append(
            "At some angles no beam stands out from the noise, so any pick there counts as a "
            "success. Is the source on?"
        )
    return found


def _trial(
    controller: Controller,
    policy: ChosenPolicy,
    budget: int,
    rng: np.random.Generator,
    recorder: Recorder,
) -> tuple[Trial, Complexes | None]:
    recorder.mark("search", {"policy": policy.name, "budget": budget})
    started_s = time.perf_counter()
    steps = controller.search(policy, budget, rng)
    answer = steps.answer
    elapsed_s = time.perf_counter() - started_s
    return Trial(policy.name, budget, answer.beam, steps.readings, elapsed_s), answer.weights
