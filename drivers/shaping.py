"""Change the weights of a line of N elements: taper them, and put nulls into their pattern."""

import re
import warnings
from collections.abc import Iterable

import numpy as np

from drivers.errors import UsageError, check_range
from drivers.support.numpy_types import Complexes, Floats

WINDOWS = "hann, hamming, blackman, chebyshev:DB or taylor:DB"
SIDE_LOBE_RANGE_DB = (14, 100)  # an array with no taper has 13


def amplitudes_of_window(name: str, elements: int) -> Floats:
    """SciPy's symmetric window, with a largest of 1. DB is how far down the side lobes lie."""
    from scipy.signal import get_window  # SciPy is slow to import

    window: str | tuple[str | float, ...] = name.strip().lower()
    if parts := re.fullmatch(r"(chebyshev|taylor)\s*:\s*-?(\d+\.?\d*)\s*(?:db)?", str(window)):
        down_db = check_range("a taper's side-lobe level", float(parts[2]), *SIDE_LOBE_RANGE_DB)
        window = ("taylor", 4, down_db) if parts[1] == "taylor" else ("chebwin", down_db)
    elif window not in ("hann", "hamming", "blackman"):
        raise UsageError(f"unknown taper {name!r}", f"Give {WINDOWS}, or a list of amplitudes")
    with warnings.catch_warnings(action="ignore"):  # its advice is for spectra, and not for arrays
        amplitudes = get_window(window, elements, fftbins=False).round(12).clip(0)
    return np.asarray(amplitudes / (amplitudes.max() or 1))


def amplitudes_by_axis(taper: str | Iterable[float], sizes: list[int]) -> list[Floats]:
    """On two axes, each element's amplitude is its row's times its column's.

    A negative one reverses its element, as a difference beam needs.
    """
    if isinstance(taper, str):
        return [amplitudes_of_window(taper, size) for size in sizes]
    listed = np.array([check_range("a taper's amplitude", each) for each in taper])
    if len(listed) != np.prod(sizes):
        raise UsageError(f"the taper has {len(listed)} amplitudes, for {np.prod(sizes)} elements")
    listed /= max(np.abs(listed).max(), 1)
    if len(sizes) == 1:
        return [listed]
    grid = listed.reshape(sizes)
    row, column = np.unravel_index(np.abs(grid).argmax(), grid.shape)
    rows = grid[:, column] / (grid[row, column] or 1)
    columns = grid[row]
    if not np.allclose(np.outer(rows, columns), grid, atol=0.01):
        raise UsageError("each row's taper must be a multiple of the others'", "Use --weights")
    return [rows, columns]


def with_nulls(beams: Complexes, taper: Floats, waves: Complexes) -> Complexes:
    """Project K beams (K, N) off M directions, whose steering vectors are `waves` (M, N).

    With T = diag(taper) and A = wavesᵀ, each beam b becomes T (b − A (Aᴴ T A)⁺ Aᴴ T b). Then
    Aᴴ w = 0, and a muted element stays muted. All share one scale, so that a beam which points
    into a null stays weak. A negative amplitude reverses its element of b.
    """
    beams = beams * np.sign(taper)
    taper = np.abs(taper)
    root = np.sqrt(taper)
    shares = np.linalg.lstsq((root * waves).T, (root * beams).T, rcond=1e-9)[0]  # (M, K)
    weights = (taper * (beams - shares.T @ waves)).round(12)
    return np.asarray(weights / max(np.abs(weights).max(), 1))
