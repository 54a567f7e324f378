"""Scan until both subarrays have covered every sector, and then point both at the source."""

from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drivers.codebook import Codebook, is_shaped, ramp
from drivers.diagnostics import Code, Diagnostic
from drivers.errors import UsageError
from drivers.support.numpy_types import Complexes, Floats
from hil.policies.base import (
    GOOD_ENOUGH_DB,
    Answer,
    Capture,
    Captured,
    Expected,
    Probe,
    Probing,
)
from hil.policies.belief.answer import BAD_LOSS_DB, is_worth_a_warning, unsure
from hil.policies.belief.direction import direction_of
from hil.policies.monopulse.channel import ChannelFilters
from hil.policies.needs import Needs

DRAWS = 400  # cap: channels that stand for the whole posterior
MOST_ELEMENTS = 128  # cap: the time
RECEIVERS_DRIFT_DEG = 10.0  # derived: the phase between them has been seen to move by twice this
REFIT_UP_TO = 8  # cap: captures. Later ones are only added
SURELY_A_SOURCE, SURE_ANYWAY = 0.9, 0.7  # tuned: under both, an answer is put down to noise
NO_SOURCE = Diagnostic(
    "The captures look like noise. The signal may be absent or weak. Try a larger budget.",
    Code.NO_SOURCE,
)
IMBALANCE_DB = 10.0  # tuned: a reflection seldom sets this much between the halves
WEAK_HALF = (
    "The {} half of the array receives far less than the other, so the direction is unreliable. "
    "Run `ub3 doctor`."
)
MIRRORED = Diagnostic(
    "The phase between the receivers seems to run the other way than was assumed, and was read so. "
    "Measure it with `ub3 calibrate`.",
    Code.INSTRUMENT,
)


class HalfReadings(NamedTuple):
    weights: Complexes
    halves: Complexes


class Finding(NamedTuple):
    answer: Answer
    is_mirrored: bool = False
    """The captures' phases run the wrong way."""


def monopulse(
    codebook: Codebook, budget: int, rng: np.random.Generator, confidence: float | None = None
) -> Probing:
    answer, is_mirrored = yield from locate(codebook, budget, rng, confidence)
    if is_mirrored and not answer.diagnostics:
        return replace(answer, diagnostics=(MIRRORED,))
    return answer


def locate(
    codebook: Codebook, budget: int, rng: np.random.Generator, confidence: float | None
) -> Generator[Probe, Floats, Finding]:
    cover, captures = _cover(codebook), []
    elements = codebook.weights.shape[1]
    for beam, weights in cover:
        captures.append(HalfReadings(weights, halves_of((yield Capture(beam, 1, None, weights)))))
    # A half's DFT beams hold all of its power between them.
    scale = float(np.linalg.norm([each.halves for each in captures])) / (elements // 2)
    if not 0 < scale < np.inf:
        return Finding(Answer(0, None, 0.0, (NO_SOURCE,)))
    channel = _fitted(captures, scale)
    while True:
        powers = np.abs(channel.draw(DRAWS, rng) @ codebook.weights.T) ** 2 + 1e-30  # (draws, K)
        lost_db = 10 * np.log10(powers.max(axis=1, keepdims=True) / powers)
        missed = lost_db > GOOD_ENOUGH_DB
        beam = int(lost_db.mean(axis=0).argmin())
        hits = np.count_nonzero(~missed[:, beam])
        sure = channel.chance_of_a_source * hits / DRAWS
        has_pointed = len(captures) > len(cover)
        if len(captures) == budget or (has_pointed and confidence and sure >= confidence):
            if has_pointed and (weak := _weak_half(captures)):
                return Finding(Answer(beam, None, 0.0, (weak,)))
            found = _finding(codebook, channel, beam, min(sure, 1 - 1 / DRAWS), lost_db[:, beam])
            levels_db = 10 * np.log10(powers * scale**2)
            expected = Expected(levels_db.mean(axis=0), levels_db.std(axis=0))
            return found._replace(answer=replace(found.answer, expected=expected))
        if has_pointed and missed[:, beam].any():  # read the best beam of a draw in which it misses
            beam = int(lost_db[rng.choice(np.flatnonzero(missed[:, beam]))].argmin())
        captures.append(HalfReadings(codebook.weights[beam], halves_of((yield Capture(beam)))))
        if len(captures) <= REFIT_UP_TO:
            channel = _fitted(captures, scale)
        else:
            channel.add(*captures[-1])


def halves_of(reading: Floats) -> Complexes:
    assert isinstance(reading, Captured)
    return reading.halves


def _weak_half(captures: list[HalfReadings]) -> Diagnostic | None:
    """Once both halves have pointed at the source, they should have received about as much."""
    halves_db = 20 * np.log10(np.linalg.norm([each.halves for each in captures], axis=0) + 1e-30)
    if np.ptp(halves_db) < IMBALANCE_DB:
        return None
    return Diagnostic(WEAK_HALF.format(("first", "second")[halves_db.argmin()]), Code.INSTRUMENT)


def monopulse_needs(codebook: Codebook) -> Needs:
    elements = codebook.elements or 0
    if is_shaped(codebook):
        raise UsageError(
            "monopulse sets its own weights, and cannot use shaped beams", "Use guided"
        )
    if not codebook.has_geometry or elements % 4 or elements > MOST_ELEMENTS:
        raise UsageError(
            f"monopulse needs steered beams of one line of 4, 8, 12 and up to {MOST_ELEMENTS} "
            "elements, with a receiver for each half",
            "Use the policy guided",
        )
    return Needs(
        len(_cover(codebook)), wide_beams=True, two_receivers=True, grows_with_elements=True
    )


def _cover(codebook: Codebook) -> list[tuple[int, Complexes]]:
    """Weights that give the two halves neighbouring DFT beams of theirs, and a beam near each."""
    half = codebook.weights.shape[1] // 2
    steps_deg = (360 * (np.arange(half) + 0.5) / half - 180).reshape(-1, 2)
    return [
        (int(np.abs(codebook.phase_steps_deg - pair.mean()).argmin()), ramp(pair, half).ravel())
        for pair in steps_deg
    ]


def _fitted(captures: list[HalfReadings], scale: float) -> ChannelFilters:
    """The strongest captures go first, since their unknown phases are the easiest to find."""
    channel = ChannelFilters(len(captures[0].weights), scale)
    for each in sorted(captures, key=lambda each: -float(np.linalg.norm(each.halves))):
        channel.add(*each)
    return channel


def _finding(
    codebook: Codebook, channel: ChannelFilters, beam: int, confidence: float, lost_db: Floats
) -> Finding:
    probabilities, diagnostics = channel.probabilities, []
    if channel.chance_of_a_source < SURELY_A_SOURCE and confidence < SURE_ANYWAY:
        diagnostics.append(NO_SOURCE)
    elif is_worth_a_warning(1 - confidence, float(np.mean(lost_db > BAD_LOSS_DB))):
        diagnostics.append(unsure(confidence))
    direction = direction_of(
        _blurred(probabilities.sum(axis=(0, 1)), codebook), 1.0, codebook, beam
    )
    return Finding(
        Answer(beam, direction, confidence, tuple(diagnostics)), bool(probabilities[1].sum() > 0.5)
    )


def _blurred(probabilities: Floats, codebook: Codebook) -> Floats:
    """A drift of the phase between the receivers looks just like a turn of the source."""
    count, spread_deg = len(probabilities), RECEIVERS_DRIFT_DEG / ((codebook.elements or 2) / 2)
    kernel = np.exp(-0.5 * (360 * np.fft.fftfreq(count) / spread_deg) ** 2)
    blurred = np.fft.irfft(np.fft.rfft(probabilities) * np.fft.rfft(kernel), count).clip(0)
    return np.asarray(blurred / blurred.sum(), dtype=float)
