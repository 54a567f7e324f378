"""Test, with a source, the things that the driver assumes and no emulator can prove."""

import time
from collections.abc import Iterator

import numpy as np

from calibration.sign import measure_sign
from drivers.errors import HardwareError
from drivers.phaser.kit import Phaser
from drivers.phaser.source import FOLLOW_WITHIN_HZ
from drivers.support.numpy_types import Floats
from hil.checkup.check import Check, failure, judge, within
from hil.search.aligning import align

REPEATS = 4
SAME_WITHIN_DB = 1.5
STRONG_WITHIN_DB = 15.0  # weaker beams are too noisy to compare
DETECTED_DB = 10.0
NUDGE_HZ = 0.5e6  # a tone that did not follow is still found, and no neighbour's is
LOCKED_WITHIN_HZ = 0.2e6
LATENCY_TRIPS = 20
CAPTURES = 3


def checks(phaser: Phaser) -> Iterator[Check]:
    phaser.use_beam_memory(False)
    yield (settling := _steering_shows(phaser))
    if settling.ok is False:
        return
    levels_db = _sweep(phaser)
    best = int(levels_db.argmax())
    yield _gain_control(phaser, best, levels_db[best])
    yield _lock(phaser, best)
    yield _beam_memory(phaser, levels_db)
    yield _phase_sign(phaser, best)
    yield _monopulse(phaser, levels_db)
    yield _latency(phaser)
    angle_deg = phaser.codebook.angle_deg(best)
    yield Check(
        "sign of the angle",
        None,
        f"the strongest beam is {'at endfire' if angle_deg is None else f'at {angle_deg:+.0f}°'}",
        "Calibrate, put the source on your positive side, and add --flip-angle if this is negative",
    ).measured(phaser.codebook.angles_deg[best], "°")


def _settled_db(phaser: Phaser) -> float:
    return float(phaser.measure(2 * REPEATS)[REPEATS:].mean())


def _sweep(phaser: Phaser) -> Floats:
    levels_db = []
    for beam in range(phaser.codebook.beams):
        phaser.steer(beam)
        levels_db.append(_settled_db(phaser))
    return np.array(levels_db)


def _steering_shows(phaser: Phaser) -> Check:
    """Switch the array on, and count the readings that still show it off."""
    phaser.set_weights(np.zeros(phaser.elements))
    off_db = _settled_db(phaser)
    phaser.set_weights(np.eye(phaser.elements)[0] + np.eye(phaser.elements)[1] / 2)
    levels_db = phaser.measure(3 * REPEATS)
    if levels_db[-1] < off_db + DETECTED_DB:
        return Check("settling", None, "the source is too weak to tell")
    stale = int(np.count_nonzero(levels_db < (off_db + levels_db[-1]) / 2))
    detail = f"{stale or 'no'} readings after a steer still show the beam before"
    fix = f"Add --discard {phaser.pluto.discard + stale}"
    return within("settling", stale, "captures", (0, 0), detail, fix)


def _gain_control(phaser: Phaser, beam: int, level_db: float) -> Check:
    phaser.set_weights(phaser.codebook.weights[beam] / 2)
    drop_db = level_db - _settled_db(phaser)
    detail = f"half the amplitude gives {drop_db:.1f} dB less (6.0 on the measured gain curve)"
    fix = "Lower --rx-gain if the receiver clips; otherwise report this, with a --wire-log"
    return within("element gain", drop_db, "dB", (4, 8), detail, fix)


def _lock(phaser: Phaser, beam: int) -> Check:
    phaser.steer(beam)
    tuned_hz, found_hz = phaser.frequency_hz, []
    for nudge_hz in (NUDGE_HZ, 0):
        phaser.tuner.tune(tuned_hz + nudge_hz)
        spectrum = phaser.pluto.spectrum_of(phaser.pluto.capture())
        tone = spectrum.strongest(phaser.tuner.offset_of(tuned_hz), FOLLOW_WITHIN_HZ)
        found_hz.append(phaser.tuner.frequency_at(tone.offset_hz))
    error_hz = abs(found_hz[0] - found_hz[1])
    detail = f"the tone follows a 0.5 MHz step of the LO to {error_hz / 1e3:.0f} kHz"
    fix = "Let the source warm up, or calibrate again with a lower --if"
    return within("synthesiser lock", error_hz, "Hz", (0, LOCKED_WITHIN_HZ), detail, fix)


def _beam_memory(phaser: Phaser, direct_db: Floats) -> Check:
    phaser.use_beam_memory(True)
    strong = direct_db > direct_db.max() - STRONG_WITHIN_DB
    from_memory_db = _sweep(phaser)
    phaser.use_beam_memory(False)
    # A beam that is strong either way must agree, or a chip stuck on one beam would pass.
    strong |= from_memory_db > direct_db.max() - STRONG_WITHIN_DB
    worst_db = float(np.abs(from_memory_db - direct_db)[strong].max())
    detail = f"stored beams match direct ones to {worst_db:.1f} dB"
    fix = "Do not use --beam-ram on this kit"
    return within("beam memory", worst_db, "dB", (0, SAME_WITHIN_DB), detail, fix)


def _phase_sign(phaser: Phaser, beam: int) -> Check:
    try:
        sign = measure_sign(phaser, phaser.codebook.weights[beam])
    except HardwareError as error:
        return failure("phase sign", error)
    source = "derived" if phaser.corrections.phase_sign is None else "calibrated"
    return judge(
        "phase sign",
        sign == phaser.phase_sign,
        f"measured {sign:+d} between the receivers, and {source} {phaser.phase_sign:+d}",
        "Run `ub3 calibrate`, which stores the sign, before you use monopulse",
    )


def _monopulse(phaser: Phaser, swept_db: Floats) -> Check:
    if phaser.calibration is None:
        return Check("monopulse", None, "it needs a calibrated array", "Give --cal")
    beam = align(phaser, CAPTURES, "monopulse").beam
    lost_db = float(swept_db.max() - swept_db[beam])
    detail = f"{CAPTURES} captures chose beam {beam}, {lost_db:.1f} dB under the best of a sweep"
    fix = "Calibrate again. If the room has strong reflections, give monopulse a larger budget"
    return within("monopulse", lost_db, "dB", (0, SAME_WITHIN_DB), detail, fix)


def _latency(phaser: Phaser) -> Check:
    milliseconds = []
    for part in (phaser.board, phaser.pluto):
        started_s = time.perf_counter()
        for _ in range(LATENCY_TRIPS):
            part.ping()
        milliseconds.append(1e3 * (time.perf_counter() - started_s) / LATENCY_TRIPS)
    detail = "{:.2f} ms per round trip to the Phaser, {:.2f} ms to the Pluto"
    return Check("latency", True, detail.format(*milliseconds)).measured(
        np.array(milliseconds), "ms"
    )
