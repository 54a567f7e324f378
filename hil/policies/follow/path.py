"""One path from the source: what is remembered of it, and a look at it with that as the prior."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats
from hil.policies.base import GOOD_ENOUGH_DB, Answer, Probe
from hil.policies.belief.belief import Belief, Memory
from hil.policies.belief.meter import OUTLIER_RATE_PRIOR
from hil.policies.belief.noise_models import DEPTHS_DB
from hil.policies.belief.search import refine
from hil.policies.belief.template_fit import TemplatePrior
from hil.policies.belief.templates import PatternTemplates
from hil.policies.follow import motion
from hil.policies.follow.motion import Motion
from hil.policies.layout import Layout
from hil.policies.observations import WIDEST_DB, Observations

JUMP_RATE = 0.005  # tuned: to anywhere at all, in each update
LEVEL_DRIFT_DB2 = 1.5  # tuned: of the peak's level, in each update
SUNK_DB = 2.0  # tuned: a fall after which both sides of the path are read
ON_LOBE_DB = 8.0  # tuned: a beam that lies deeper in the fitted template is on another path


@dataclass(frozen=True)
class Path:
    templates: PatternTemplates
    layout: Layout
    motion: Motion
    peak_db: float
    peak_db2: float
    kinds: Floats  # (kinds of template, noise models): their probabilities
    outlier_rate: tuple[float, float]
    confirmed_db: float = -np.inf
    """Its highest level since it was last read on both sides."""

    @classmethod
    def near(
        cls,
        templates: PatternTemplates,
        layout: Layout,
        beam: int,
        level_db: float,
        like: "Path | None",
    ) -> "Path":
        """One that peaks near this beam, with the speed, the kind and the meter of `like`."""
        start = _motion_near(templates, beam, like.motion.mean[:, 1] if like else 0.0)
        place = (templates, layout, start, level_db, LEVEL_DRIFT_DB2)
        if like is not None:
            return cls(*place, like.kinds, like.outlier_rate, confirmed_db=level_db)
        kinds = np.ones((templates.grid.kind.max() + 1, templates.noise_models.level_db.shape[1]))
        return cls(*place, kinds, OUTLIER_RATE_PRIOR)

    def later(self, time: float) -> "Path":
        return replace(
            self,
            motion=motion.predicted(self.motion, time),
            peak_db2=self.peak_db2 + LEVEL_DRIFT_DB2 * time,
            kinds=self.kinds / self.kinds.max() + 1e-4,  # none is ruled out for good
        )

    @property
    def probabilities(self) -> Floats:
        """Of each template, by its place: (S,)."""
        by_filter = motion.probabilities_of_templates(self.motion, self.templates.grid)  # (F, S)
        probabilities: Floats = self.motion.mode_probabilities @ by_filter
        probabilities *= self.templates.prior
        probabilities /= probabilities.sum()
        return probabilities

    @property
    def beam(self) -> int:
        """The best one, as far as can be foreseen. A dead end beam would look like a loss."""
        probabilities = self.probabilities * self.kinds.sum(axis=1)[self.templates.grid.kind]
        expected_db = self.templates.expected_db(probabilities)
        return int(np.where(self.layout.needless_ends(expected_db), -np.inf, expected_db).argmax())


class PathEstimate(NamedTuple):
    answer: Answer
    expected_db: Floats  # (K,)
    path: Path
    """As the look leaves it."""
    stray_beam: int | None
    """One that read stronger than the path, and was taken to be an outlier. It may not be."""

    @property
    def level_db(self) -> float:
        return float(self.expected_db[self.answer.beam])


def measure_path(
    path: Path, observations: Observations, most: int, confidence: float
) -> Generator[Probe, Floats, PathEstimate | None]:
    """Read on until sure. None if nothing is detected on its beam or to either side."""
    if not observations.detected_db:
        first = observations.order[0] if observations.order else path.beam
        for beam in [first, *path.layout.flanks(first)]:
            is_needed = not (observations.detected_db or observations.reads[beam])
            if is_needed and observations.spent < most:
                yield from observations.read(Probe(beam))
    if not observations.detected_db:
        return None
    reference_db = float(np.nan_to_num(observations.reference_db))
    near = path.probabilities
    probabilities = near + JUMP_RATE * path.templates.prior
    joint = probabilities[:, None] * path.kinds[path.templates.grid.kind]  # (S, noise models)
    peak_db = float(np.clip(path.peak_db - reference_db, -WIDEST_DB, WIDEST_DB))
    prior = TemplatePrior((joint / joint.sum() + 1e-30).astype(np.float32), peak_db, path.peak_db2)
    memory = Memory(prior, path.outlier_rate)
    belief = Belief(observations, path.layout, path.templates, most, memory)
    answer = yield from refine(belief, most, confidence)
    # From one side, a path that slips away looks just like one that fades.
    unread = path.layout.unread_flanks(answer.beam, observations.order)
    level_db = belief.forecast.expected_db[answer.beam] + reference_db
    if unread and level_db < path.confirmed_db - SUNK_DB:
        for beam in unread[: most - observations.spent]:
            yield from observations.read(Probe(beam))
        answer, unread = (yield from refine(belief, most, confidence)), []

    # A path that was not found may be as strong as ever elsewhere, but that is no level to go by.
    pooled = belief.best.link.pooled
    highest_db = pooled.levels_db[pooled.counts > 0].max() + GOOD_ENOUGH_DB / 2
    expected_db = np.minimum(belief.forecast.expected_db, highest_db).astype(float) + reference_db
    after = _updated(path, belief, answer.beam, probabilities, near)
    level_db = float(expected_db[answer.beam])
    confirmed_db = max(path.confirmed_db, level_db) if unread else level_db
    after = replace(after, peak_db=after.peak_db + reference_db, confirmed_db=confirmed_db)
    strongest = belief.observations.leader
    is_stray = strongest != answer.beam and observations.levels_db[strongest] > highest_db
    return PathEstimate(answer, expected_db, after, strongest if is_stray else None)


def _updated(path: Path, belief: Belief, beam: int, probabilities: Floats, near: Floats) -> Path:
    """`probabilities` is the prior, of which `near` is the part with no jump."""
    templates, fit = path.templates, belief.best.link.template_fit
    assert fit is not None
    found = fit.posterior()
    posterior = found.probabilities.sum(axis=1, dtype=float)  # (S,)
    if posterior @ (DEPTHS_DB[templates.at_beam(beam)] < ON_LOBE_DB) < 0.5:
        moved = _motion_near(templates, beam, 0.0)
    elif posterior @ (near / probabilities) < 0.5:  # it jumped
        moved = motion.starting_at(templates.grid, posterior)
    else:
        moved = motion.corrected(path.motion, templates.grid, posterior / probabilities)
    kinds = (templates.grid.kind == np.arange(len(path.kinds))[:, None]) @ found.probabilities
    (outliers, valid), new = path.outlier_rate, belief.outlier_count
    rate = outliers + new, valid + belief.observations.spent - new
    return Path(templates, path.layout, moved, found.peak_db, found.peak_db2, kinds, rate)


def _motion_near(templates: PatternTemplates, beam: int, speed: Floats | float) -> Motion:
    depths_db = DEPTHS_DB[templates.at_beam(beam)]
    return motion.starting_at(templates.grid, np.exp(depths_db.min() - depths_db), speed)
