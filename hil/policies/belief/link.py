"""The link's part of the belief: what a sweep would show, by a template or a smooth curve."""

import math
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Integers
from hil.policies.belief.forecast import Components, Forecast, mixed
from hil.policies.belief.meter import Pooled
from hil.policies.belief.process import Processes
from hil.policies.belief.template_fit import TemplateFit

LEAST_MODEL_SHARE = 0.05  # tuned: the curve keeps this much, since a second source may hide
MEASURED_TEMPLATE_PRIOR = 0.9  # tuned: that a measured template fits. Those of theory start even
NEGLIGIBLE_WEIGHT = 0.005  # cap: of a component in the whole belief. It is not worth its time
MODEL_WORTH_REPEATS = 2.0  # tuned: the weight of a model's noise, against that of repeated readings


class LinkFit(NamedTuple):
    """Both models of the link, fitted to the levels that one fault hypothesis gives."""

    pooled: Pooled
    template_fit: TemplateFit | None
    log_evidence: float
    template_probability: float
    """The probability that the link has one of the templates."""


def fit_link(
    beams: Integers, pooled: Pooled, processes: Processes, near: TemplateFit | None
) -> LinkFit:
    """`near` is any earlier fit of the templates. The nearer it is, the less there is to do."""
    smooth = processes.log_evidence(pooled.levels_db, pooled.counts > 0)
    if near is None:
        return LinkFit(pooled, None, smooth, 0.0)
    fit = near.moved_to(beams, pooled.counts, pooled.levels_db)
    prior = MEASURED_TEMPLATE_PRIOR if fit.templates.is_measured else 0.5
    shaped, smooth = fit.log_evidence + math.log(prior), smooth + math.log(1 - prior)
    share = 0.5 + 0.5 * math.tanh(fit.temper * (shaped - smooth) / 2)  # the logistic function
    return LinkFit(pooled, fit, float(np.logaddexp(shaped, smooth)), share)


def chance_of_reflections(link: LinkFit) -> float:
    """The probability that the link is more than one clean path, with its side lobes and noise."""
    if link.template_fit is None:
        return 1.0
    by_model = link.template_fit.posterior().probabilities.sum(axis=0)
    is_clean = link.template_fit.templates.noise_models.keeps_side_lobes
    return 1 - link.template_probability * float(by_model[is_clean].sum())


def forecast_of(
    link: LinkFit, beams: Integers, processes: Processes, probability: float
) -> Forecast:
    """`probability` is that of the link's hypothesis. A model with too little of it is left out."""
    pooled, parts, shares = link.pooled, [], []
    template_probability = min(link.template_probability, 1 - LEAST_MODEL_SHARE)
    least_share = min(3 * NEGLIGIBLE_WEIGHT / probability, 0.5)  # a model has several components
    if link.template_fit is not None and template_probability >= least_share:
        parts.append(link.template_fit.components())
        shares.append(template_probability)
    if 1 - template_probability >= least_share:
        parts.append(processes.components(pooled.levels_db, pooled.counts > 0))
        shares.append(1 - template_probability)
    components = Components(*mixed(parts, shares))
    kept = components.weights >= min(NEGLIGIBLE_WEIGHT / probability, components.weights.max())
    return with_own_readings(Components(*(field[kept] for field in components)), beams, pooled)


def with_own_readings(components: Components, beams: Integers, pooled: Pooled) -> Forecast:
    """Each beam's mean reading is combined with its forecast, each weighted by its precision."""
    weights, level_db, shared_db2, own_db2, noise_db2 = components
    counts, read_db = np.zeros((2, level_db.shape[1]), dtype=np.float32)
    counts[beams], read_db[beams] = pooled.counts, pooled.levels_db
    if pooled.repeats:  # they show how much of a beam's departure is only noise
        strongest = beams[np.where(pooled.counts, pooled.levels_db, -np.inf).argmax()]
        seen_db2 = np.float32(pooled.scatter_db2.sum() / pooled.repeats + 1e-3)
        trust = pooled.repeats / (pooled.repeats + MODEL_WORTH_REPEATS)
        ratio = (seen_db2 / noise_db2[:, strongest, None]) ** np.float32(trust)
        own_db2 = own_db2 + noise_db2 * np.maximum(1 - ratio, 0)
        noise_db2 = noise_db2 * ratio
    model_share = noise_db2 / (own_db2 * counts + noise_db2)  # 1 where a beam has no reading
    return Forecast(
        weights=weights / weights.sum(),
        level_db=read_db + model_share * (level_db - read_db),
        variance_db2=np.asarray(model_share * (own_db2 + model_share * shared_db2), np.float32),
        noise_db2=noise_db2,
    )
