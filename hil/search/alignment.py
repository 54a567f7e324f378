"""The result of a search for a beam."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from calibration.displayable import Displayable
from drivers.codebook import AXIS_NAMES, Codebook
from drivers.diagnostics import Code, Diagnostic, code_of, has, texts
from hil.analysis.diagnose import qualified
from hil.analysis.headroom import finer_beams, headroom_db
from hil.analysis.lobes import Lobes, lobes_of_sweep
from hil.analysis.other_paths import OtherPath, other_paths
from hil.analysis.scoring import Score
from hil.policies.base import Direction
from hil.runs.recorder import Recorder, as_pairs
from hil.search.search import Search


@dataclass(frozen=True)
class AxisBeam:
    """This is the chosen beam along one axis of a planar array or a pair."""

    axis: str
    beam: int
    angle_deg: float | None


@dataclass(frozen=True)
class Alignment(Displayable):
    """An alignment holds the chosen beam, what it cost, and any reasons to doubt it."""

    beam: int
    angle_deg: float | None
    rss_db: float | None
    """The mean of the beam's readings, less outliers if a fault is named. None if unknown."""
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


def judged(
    search: Search,
    recorder: Recorder,
    of_backend: Sequence[str] = (),
    score: Score | None = None,
    lags: Sequence[Diagnostic] = (),
) -> Alignment:
    """The result of a search that has answered.

    `of_backend` are the backend's warnings, and `lags` is what a test of the meter found.
    """
    common = recorder.common_fields()
    observations = search.observations
    codebook = search.array.beams_as_made
    policy = search.policy
    found = search.diagnostics()
    answer = qualified(search.answer, observations, found)
    if answer.expected is not None and not codebook.axes:
        recorder.mark("belief", answer.expected.rounded())
    if lags:  # a test knows better than any inference
        inferred = (Code.UNSURE, Code.OUTLIER, Code.MAX_HOLD)
        found = [*lags, *(each for each in found if code_of(each) not in inferred)]
    if lags or has(found, Code.MAX_HOLD):
        of_backend = [each for each in of_backend if code_of(each) != Code.SLOW_METER]
    is_beam = answer.weights is None
    if answer.weights is None:
        level_db = observations.mean_db(answer.beam, policy.options.get("average", "db"))
        if has(found, Code.OUTLIER, Code.INSTRUMENT) and policy.options.get("average") != "linear":
            level_db = observations.level_db(answer.beam)
    else:
        level_db = observations.level_of_weights_db(answer.weights)
    shows_pattern = is_beam and not has(found, Code.NO_SOURCE, Code.SLOW_METER, Code.MAX_HOLD)
    gain_db = headroom_db(observations, answer, codebook) if shows_pattern else None
    is_clear = shows_pattern and not has(found, Code.OUTLIER, Code.INSTRUMENT)
    is_sweep = shows_pattern and observations.reads.all() and policy.reads_every_beam
    lobes = lobes_of_sweep(codebook, observations.rss_db) if is_sweep else Lobes()
    return Alignment(
        beam=answer.beam,
        angle_deg=codebook.angle_deg(answer.beam) if is_beam else None,
        rss_db=level_db if math.isfinite(level_db) else None,
        policy=answer.policy or policy.name,
        handover=answer.handover,
        budget=search.budget,
        readings=search.readings,
        steers=search.steers,
        warnings=texts([*of_backend, *policy.warnings, *found]),
        best_beam=None if score is None else score.best_beam,
        loss_db=None if score is None else score.loss_db,
        direction=answer.direction,
        confidence=answer.confidence,
        axes=_axis_beams(codebook, answer.beam) if is_beam else [],
        headroom_db=gain_db,
        finer_beams=None if gain_db is None else finer_beams(codebook),
        weights=as_pairs(answer.weights),
        other_paths=other_paths(observations, answer.beam, codebook) if is_clear else [],
        beamwidth_deg=lobes.beamwidth_deg,
        beamwidth_margin_deg=lobes.beamwidth_margin_deg,
        side_lobe_db=lobes.side_lobe_db,
        **common,
    )


def _axis_beams(codebook: Codebook, beam: int) -> list[AxisBeam]:
    if not codebook.axes:
        return []
    names, (first, second) = AXIS_NAMES[codebook.kind], divmod(beam, codebook.axes[1].beams)
    return [
        AxisBeam(names[0], first, codebook.axes[0].angle_deg(first)),
        AxisBeam(names[1], second, codebook.angle_deg(beam)),
    ]
