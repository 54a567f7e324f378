"""One path from the source: what is remembered of it, and a look at it with that as the prior."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from drivers.support.numpy_types import Floats
from hil.policies.base import GOOD_ENOUGH_DB, Answer, Probe
from hil.policies.belief.belief import Belief, Memory
from hil.policies.belief.meter import WILD_RATE_PRIOR
from hil.policies.belief.noise_models import DEPTHS_DB
from hil.policies.belief.search import refine
from hil.policies.belief.shape_fit import ShapePrior
from hil.policies.belief.shapes import Shapes
from hil.policies.evidence import WIDEST_DB, Evidence
from hil.policies.follow import motion
from hil.policies.follow.motion import Motion
from hil.policies.layout import Layout

JUMP_RATE = 0.005  # tuned: to anywhere at all, in each update
LEVEL_DRIFT_DB2 = 1.5  # tuned: of the peak's level, in each update
KIND_FORGOTTEN, RATE_FORGOTTEN = 0.1, 0.01  # tuned: of the link's kind, and of the meter's wildness
SUNK_DB = 2.0  # tuned: a fall after which both sides of the path are read
ON_LOBE_DB = 8.0  # tuned: a beam that lies deeper in the fitted shape is on another path


@dataclass(frozen=True)
class Path:
    shapes: Shapes
    layout: Layout
    motion: Motion
    peak_db: float
    peak_db2: float
    kinds: Floats  # (kinds of shape, noise models): their odds
    wild_rate: tuple[float, float]
    confirmed_db: float = -np.inf
    """Its highest level since it was last read on both sides."""

    @classmethod
    def near(
        cls, shapes: Shapes, layout: Layout, beam: int, level_db: float, like: "Path | None"
    ) -> "Path":
        """One that peaks near this beam, with the speed, the kind and the meter of `like`."""
        start = _motion_near(shapes, beam, like.motion.mean[:, 1] if like else 0.0)
        if like is not None:
            return replace(
                like,
                motion=start,
                peak_db=level_db,
                peak_db2=LEVEL_DRIFT_DB2,
                confirmed_db=level_db,
            )
        kinds = np.ones((shapes.places.kind.max() + 1, shapes.noise_models.level_db.shape[1]))
        return cls(shapes, layout, start, level_db, LEVEL_DRIFT_DB2, kinds, WILD_RATE_PRIOR)

    def later(self, time: float) -> "Path":
        return replace(
            self,
            motion=motion.predicted(self.motion, time),
            peak_db2=self.peak_db2 + LEVEL_DRIFT_DB2 * time,
            kinds=(self.kinds / self.kinds.max() + 1e-4) ** (1 - KIND_FORGOTTEN * min(time, 1)),
        )

    @property
    def odds(self) -> Floats:
        """Of each shape, by its place: (S,). A path that no beam covers is of no interest."""
        odds: Floats = self.motion.shares @ motion.odds_of_shapes(self.motion, self.shapes.places)
        odds *= (self.shapes.prior / self.shapes.prior.max()) ** 3
        odds /= odds.sum()
        return odds

    @property
    def beam(self) -> int:
        """The best one, as far as can be foreseen. A dead end beam would look like a loss."""
        odds = self.odds * self.kinds.sum(axis=1)[self.shapes.places.kind]
        expected_db = self.shapes.expected_db(odds)
        return int(np.where(self.layout.needless_ends(expected_db), -np.inf, expected_db).argmax())


class Sighting(NamedTuple):
    answer: Answer
    expected_db: Floats  # (K,)
    path: Path
    """As the look leaves it."""
    stray_beam: int | None
    """One that read stronger than the path, and was taken to be wild. It may not be."""

    @property
    def level_db(self) -> float:
        return float(self.expected_db[self.answer.beam])


def look_at(
    path: Path, evidence: Evidence, most: int, confidence: float
) -> Generator[Probe, Floats, Sighting | None]:
    """Read on from `evidence` until sure. None if nothing is detected on its beam or the flanks."""
    if not evidence.heard:
        first = evidence.order[0] if evidence.order else path.beam
        for beam in [first, *path.layout.flanks(first)]:
            if not (evidence.heard or evidence.reads[beam]) and evidence.spent < most:
                evidence.add(Probe(beam), (yield Probe(beam)))
    if not evidence.heard:
        return None
    reference_db = float(np.nan_to_num(evidence.reference_db))
    near = path.odds
    odds = near + JUMP_RATE * path.shapes.prior
    joint = odds[:, None] * path.kinds[path.shapes.places.kind]  # (S, noise models)
    peak_db = float(np.clip(path.peak_db - reference_db, -WIDEST_DB, WIDEST_DB))
    prior = ShapePrior((joint / joint.sum() + 1e-30).astype(np.float32), peak_db, path.peak_db2)
    belief = Belief(evidence, path.layout, path.shapes, most, Memory(prior, path.wild_rate))
    answer = yield from refine(belief, most, confidence)
    # From one side, a path that slips away looks just like one that fades.
    unread = path.layout.unread_flanks(answer.beam, evidence.order)
    if (
        unread
        and belief.forecast.expected_db[answer.beam] + reference_db < path.confirmed_db - SUNK_DB
    ):
        for beam in unread[: most - evidence.spent]:
            evidence.add(Probe(beam), (yield Probe(beam)))
        answer, unread = (yield from refine(belief, most, confidence)), []

    # A path that was not found may be as strong as ever elsewhere, but that is no level to go by.
    pooled = belief.best.link.pooled
    highest_db = pooled.levels_db[pooled.counts > 0].max() + GOOD_ENOUGH_DB / 2
    expected_db = np.minimum(belief.forecast.expected_db, highest_db).astype(float) + reference_db
    after = _updated(path, belief, answer.beam, odds, near)
    level_db = float(expected_db[answer.beam])
    confirmed_db = max(path.confirmed_db, level_db) if unread else level_db
    after = replace(after, peak_db=after.peak_db + reference_db, confirmed_db=confirmed_db)
    strongest = belief.evidence.leader
    is_stray = strongest != answer.beam and evidence.levels_db[strongest] > highest_db
    return Sighting(answer, expected_db, after, strongest if is_stray else None)


def _updated(path: Path, belief: Belief, beam: int, odds: Floats, near: Floats) -> Path:
    """`odds` are those that the look started from, of which `near` is the part with no jump."""
    shapes, fit = path.shapes, belief.best.link.shape_fit
    assert fit is not None
    found = fit.posterior()
    posterior = found.odds.sum(axis=1, dtype=float)  # (S,)
    if posterior @ (DEPTHS_DB[shapes.at_beam(beam)] < ON_LOBE_DB) < 0.5:
        moved = _motion_near(shapes, beam, 0.0)
    elif posterior @ (near / odds) < 0.5:  # it jumped
        moved = motion.starting_at(shapes.places, posterior)
    else:
        moved = motion.corrected(path.motion, shapes.places, posterior / odds)
    kinds = (shapes.places.kind == np.arange(len(path.kinds))[:, None]) @ found.odds
    counts = np.add(path.wild_rate, [belief.wild_count, belief.evidence.spent - belief.wild_count])
    wild, sound = (counts + RATE_FORGOTTEN * (WILD_RATE_PRIOR - counts)).tolist()
    return Path(shapes, path.layout, moved, found.peak_db, found.peak_db2, kinds, (wild, sound))


def _motion_near(shapes: Shapes, beam: int, speed: Floats | float) -> Motion:
    depths_db = DEPTHS_DB[shapes.at_beam(beam)]
    return motion.starting_at(shapes.places, np.exp(depths_db.min() - depths_db), speed)
