"""Turn a table through known angles, and at each compare policies with a reference sweep."""

import itertools
import math
import time
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any, Unpack

import numpy as np

from drivers.abilities import MovesItsSource
from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.diagnostics import Code, code_of, texts
from drivers.errors import UsageError, check_count
from drivers.levels import OVER_RANGE_CODE
from drivers.support.numpy_types import Complexes
from drivers.support.progress import Progress, unwatched
from drivers.turntables.turntable import Turntable
from hil.analysis.faults import faults
from hil.experiments.bench import DEFAULT_POLICIES, left_out
from hil.experiments.campaign_results import AngleRecord, Campaign, Trial, angle_records, summarise
from hil.experiments.contenders import Contenders, choose_policies, label_of
from hil.experiments.links import as_list
from hil.experiments.reference import Reference
from hil.experiments.resuming import (
    as_first_named,
    changed_revisions,
    check_same_angles,
    check_same_campaign,
    table_settings,
)
from hil.experiments.trials import about_the_policy
from hil.policies.base import PolicyFunction
from hil.policies.contrast import stands_out
from hil.policies.layout import layout_of
from hil.policies.needs import BudgetTooSmall
from hil.policies.observations import Observations
from hil.policies.policy import Policy
from hil.runs.recorder import Continuing, DatedIn, Destination, Recorder
from hil.search.adapters import as_backend
from hil.search.controller import Controller
from hil.search.preparing import DEFAULT_BUDGET, capabilities_of, prepare
from hil.search.priors import policy_keywords
from hil.search.search import Search
from hil.settings.commands import CampaignSettings
from hil.settings.keywords import PolicyOptions
from hil.settings.seeds import settle_seed

MOST_REFERENCE_READINGS = 100_000
POLICY_SEED_STREAM = 4
ASSUMED = "The table's controller restarted, so where it stood was taken for boresight."


def campaign(
    backend: Backend,
    table: Turntable,
    angles_deg: float | Iterable[float],
    policies: Contenders = DEFAULT_POLICIES,
    budgets: int | Iterable[int] = (DEFAULT_BUDGET,),
    *,
    against: str | PolicyFunction | None = None,
    repeats: int = CampaignSettings.repeats,
    reference_readings: int = CampaignSettings.reference_readings,
    seed: int | None = 0,
    out: Destination = None,
    resume: bool = False,
    progress: Progress = unwatched,
    **policy_options: Unpack[PolicyOptions],
) -> Campaign:
    """Turn the table through the angles, and at each compare the policies with a reference sweep.

    The policies, the budgets and `against` are as for `bench`. With `resume`, it goes on with the
    same campaign in the run file `out`.

    With `policies=()` it only measures each beam's pattern, as `ub3 sweep --angles` does. The table
    then returns to where it began.
    """
    backend = as_backend(backend)
    angles = [float(angle_deg) for angle_deg in as_list(angles_deg)]
    budgets = as_list(budgets)
    seed = settle_seed(seed)
    shared = policy_keywords(policy_options)
    chosen = choose_policies(policies, shared)
    if resume:
        if out is None or isinstance(out, DatedIn):
            raise UsageError("resuming needs the campaign's run file")
        out = out if isinstance(out, Continuing) else Continuing.of(out)
        chosen = as_first_named(out.run.header, chosen)
    if not (angles and len(budgets)):
        raise UsageError("a campaign needs angles and budgets")
    for angle_deg in angles:
        table.check(angle_deg)
    searches, refusals = [], []
    for policy, budget in itertools.product(chosen, budgets):
        try:
            searches.append((prepare(policy, backend, budget), budget))
        except BudgetTooSmall as refusal:
            refusals.append(refusal)
    if chosen and not searches:
        raise refusals[0]
    revisions = {policy.name: policy.revision_on(backend.codebook) for policy in chosen}
    settings: dict[str, Any] = {
        "angles_deg": angles,
        "policy": [policy.name for policy in chosen],
        "revisions": revisions,
        "own_options": {policy.name: policy.options for policy in chosen if policy.options},
        "budget": budgets,
        "against": label_of(against, chosen),
        "options": shared,
        "repeats": check_count("repeats", repeats),
        "reference_readings": check_count(
            "reference_readings", reference_readings, 1, MOST_REFERENCE_READINGS
        ),
        "table_reversed": table.settings.table_reversed,
        "table_start_deg": table.angle_now_deg(),
        **table_settings(table),
    }
    records: list[AngleRecord] = []
    cautions = list(dict.fromkeys(text for policy, _ in searches for text in policy.warnings))
    cautions += left_out(refusals)
    if table.position_is_assumed:
        cautions.append(ASSUMED)
    if resume and isinstance(out, Continuing):
        check_same_campaign(out.run.header, backend, settings, seed)
        cautions += check_same_angles(out.run, table)
        records = angle_records(out.run)
        settings["table_start_deg"] = out.run.header.settings.get("table_start_deg")
        cautions += changed_revisions(out.run.header, revisions) if records else []
    for text in left_out(refusals):  # now, and not only after hours at the bench
        warnings.warn(text, stacklevel=2)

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
            recorder.mark("reference", {"index": index})
            in_turns = searches * repeats  # so that drift treats all alike
            rng = np.random.default_rng([seed, POLICY_SEED_STREAM, index])
            record = _at_one_angle(backend, in_turns, reference_readings, rng, recorder)
            table.confirm_still()
            of_backend = backend.take_warnings()
            silences = [each for each in of_backend if code_of(each) == Code.NO_SOURCE]
            others = [each for each in of_backend if each not in silences]
            record = replace(
                record,
                angle_deg=angle_deg,
                reached_deg=reached_deg,
                warnings=recorder.usable([*record.warnings, *others, *cautions]),
                silences=recorder.usable(silences),
            )
            records.append(record)
            recorder.mark("angle_done", asdict(records[-1]))
        result = summarise(records, recorder.header, settings["against"])
        if not chosen:
            _return_to(settings["table_start_deg"], table)
        result = replace(result, run_file=recorder.path, table_left_at_deg=table.angle_now_deg())
        return recorder.conclude(result)


def _return_to(start_deg: float | None, table: Turntable) -> None:
    """A table that began beyond its limits stays where it is."""
    if start_deg is None:
        return
    try:
        table.check(start_deg)
    except UsageError:
        return
    table.move_to(start_deg)


def _at_one_angle(
    backend: Backend,
    searches: list[tuple[Policy, int]],
    reference_readings: int,
    rng: np.random.Generator,
    recorder: Recorder,
) -> AngleRecord:
    """The caller fills in the angle."""
    controller = Controller(backend, [recorder.add])  # its first steer lets the meter settle
    reference = Reference(controller, reference_readings)
    if not searches:  # then no beam need be singled out, and none need stand out
        reference.measure_noise()
        return _record_of(reference, texts(faults(reference.observations)))
    found = diagnostics_of(reference.observations, backend.codebook)
    answered = [_trial(controller, policy, budget, rng, recorder) for policy, budget in searches]
    recorder.mark("confirm", {})
    best, is_clear = reference.best_beam()
    trials = [
        trial if weights is None else replace(trial, loss=reference.loss_of(weights, best))
        for trial, weights in answered
    ]
    losses = []
    if reference.observations.detected_db:
        losses = reference.losses(best, (trial.beam for trial in trials))
    record = _record_of(reference, found)
    return replace(record, trials=trials, losses=losses, best_beam=best, best_is_clear=is_clear)


def _record_of(reference: Reference, warnings: list[str]) -> AngleRecord:
    return AngleRecord(
        angle_deg=math.nan,
        reached_deg=math.nan,
        reference_db=reference.levels_db.clip(max=OVER_RANGE_CODE).tolist(),
        noise_db=reference.noise_db,
        trials=[],
        warnings=warnings,
        losses=[],
    )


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
    policy: Policy,
    budget: int,
    rng: np.random.Generator,
    recorder: Recorder,
) -> tuple[Trial, Complexes | None]:
    recorder.mark("search", {"policy": policy.name, "budget": budget})
    started_s = time.perf_counter()
    search = Search(policy, capabilities_of(controller.backend), budget, rng, observe=False)
    answer = controller.run(search)
    trial = Trial(
        policy.name,
        search.budget,
        answer.beam,
        search.readings,
        elapsed_s=time.perf_counter() - started_s,
        steers=search.steers,
        warnings={code_of(each).name: str(each) for each in about_the_policy(answer.diagnostics)},
    )
    return trial, answer.weights
