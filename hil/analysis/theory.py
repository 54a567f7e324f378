"""What an ideal array would read with the codebook's own weights, to draw behind a measurement."""

from dataclasses import replace

import numpy as np

from drivers.codebook import Codebook, ramp
from drivers.shifters import coarsened
from drivers.support.numpy_types import Complexes, Floats

POINTS, DIRECTIONS = 721, 4096


def gains(weights: Complexes, steps_deg: Floats) -> Floats:
    """The array factor |Σ w[n] exp(−j n ψ)| of K beams, for D phase steps ψ: (K, D)."""
    return np.asarray(np.abs(weights @ ramp(-steps_deg, weights.shape[1]).T))


def theory_of_sweep(line: Codebook, levels_db: Floats, bits: int | None) -> tuple[Floats, Floats]:
    """Angles, and the level of a beam steered to each, for the one source that fits best."""
    is_read = np.isfinite(line.angles_deg + levels_db)
    read_deg = line.angles_deg[is_read]
    angles_deg = np.append(read_deg, np.linspace(read_deg.min(), read_deg.max(), POINTS))
    listed = tuple(angles_deg.tolist())
    fine = replace(line, kind="angles", beams=len(listed), listed_angles_deg=listed)
    steps_deg = np.linspace(-180, 180, DIRECTIONS, endpoint=False)
    theory = gains(coarsened(fine.weights, bits), steps_deg)
    at_beams, read = (
        theory[: len(read_deg)],
        10 ** ((levels_db[is_read] - levels_db[is_read].max()) / 20),
    )
    source = (read @ at_beams / (np.linalg.norm(at_beams, axis=0) + 1e-9)).argmax()
    theory_db = _matched_db(theory[:, source], at_beams[:, source], levels_db[is_read])
    order = angles_deg.argsort()
    return angles_deg[order], theory_db[order]


def theory_of_beam(
    line: Codebook, beam: int, source_deg: Floats, levels_db: Floats, bits: int | None
) -> tuple[Floats, Floats]:
    """Angles, and the level of one beam with the source at each."""
    angles_deg = np.linspace(source_deg.min(), source_deg.max(), POINTS)
    weights, is_read = coarsened(line.weights[[beam]], bits), np.isfinite(levels_db)
    fine, at_stops = (
        gains(weights, line.endfire_step_deg * np.sin(np.radians(each_deg)))[0]
        for each_deg in (angles_deg, source_deg[is_read])
    )
    return angles_deg, _matched_db(fine, at_stops, levels_db[is_read])


def _matched_db(theory: Floats, at_readings: Floats, levels_db: Floats) -> Floats:
    """Scaled to the readings by least squares in amplitude, where nulls count for little."""
    top_db = levels_db.max()
    scale = 10 ** ((levels_db - top_db) / 20) @ at_readings / (at_readings @ at_readings + 1e-18)
    return np.asarray(top_db + 20 * np.log10(scale * theory + 1e-6))
