"""Find the best element weights, beyond any codebook."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calibration.displayable import Displayable
from drivers.abilities import PlaysSweeps
from drivers.backend import Backend, ElementArray
from drivers.diagnostics import Code, code_of, texts
from drivers.errors import UsageError, check_count, require_narrow_band
from drivers.shifters import MOST_BITS
from drivers.support.files import PathLike
from drivers.support.numpy_types import Complexes
from hil.policies.policy import Policy
from hil.policies.tuning.search import TunedAnswer, needed_budget, tune_weights, tuning_needs
from hil.runs.recorder import Destination
from hil.search.adapters import FunctionArray, as_backend
from hil.search.aligning import begin
from hil.search.controller import Controller, Listener
from hil.search.preparing import prepare
from hil.traces.weights import write_weights

MAX_ELEMENTS = 1024
MAX_READINGS = 20_000
MAX_VALUES = 6 * MAX_ELEMENTS**2  # readings times elements, which the fit holds in memory


@dataclass(frozen=True)
class Tuning(Displayable):
    """A tuning holds the weights that were found, their gain, and any reasons to doubt them."""

    phases_deg: list[float]
    """Each element's phase. Planar arrays run row by row."""
    states: list[int] | None
    """The same as the shifters' states, or None if they make any phase."""
    phase_bits: int | None
    rss_db: float | None
    """The level that the weights read, or None if it was outside the receiver's range."""
    start_beam: int
    """The starting point: the codebook's best beam. For a function it is all phases at 0."""
    gain_db: float | None
    """How much stronger the weights read than the starting point."""
    unit: str
    budget: int
    readings: int
    elapsed_s: float
    seed: int
    warnings: list[str]
    run_file: str | None
    simulated: bool = False

    @property
    def weights(self) -> Complexes:
        """These are the complex weights, all of amplitude 1."""
        return np.exp(1j * np.radians(self.phases_deg))

    def save(self, path: PathLike) -> None:
        """Write the weights as a codebook of one beam, which `--weights` reads."""
        write_weights(path, self.weights)


def find_weights(
    measure: Callable[[Complexes], float | None],
    elements: int,
    budget: int | None = None,
    bits: int | None = None,
    seed: int | None = 0,
    *,
    out: Destination = None,
) -> Tuning:
    """Tune any radio. `measure(weights)` sets a complex weight on each element, and returns dB.

    It is sent only phases that shifters of `bits` bits can make. None means any phase.
    """
    elements = check_count("elements", elements, 2, MAX_ELEMENTS)
    return tune(FunctionArray(measure, elements), budget, seed, bits=bits, out=out)


def tune(
    backend: Backend,
    budget: int | None = None,
    seed: int | None = 0,
    *,
    bits: int | None = None,
    out: Destination = None,
    listeners: Sequence[Listener] = (),
) -> Tuning:
    """Find an array's best weights, starting from its best beam, and leave it on them.

    It needs no calibration. The default budget is 4 readings an element, or 6 with one bit. `bits`
    defaults to the array's own `phase_bits`, and may be fewer.
    """
    array = _tunable(as_backend(backend))
    require_narrow_band(array.is_narrow_band, "tuning")
    bits = _bits_for(array, bits)
    budget = budget_for(array, budget, bits)
    policy = prepare(tuning_policy(bits), array, budget)
    search, recorder = begin("tune", array, policy, budget, seed, out)
    with recorder:
        recorder.phase_bits = bits or MOST_BITS
        answer = Controller(array, [recorder.add, *listeners]).run(search)
        assert isinstance(answer, TunedAnswer)
        result = Tuning(
            phases_deg=[360 * state / 2**recorder.phase_bits for state in answer.states],
            states=list(answer.states) if bits else None,
            phase_bits=bits,
            rss_db=_if_finite(answer.level_db),
            start_beam=answer.beam,
            gain_db=_if_finite(answer.level_db - answer.start_level_db),
            budget=budget,
            readings=search.readings,
            **recorder.common_fields(),
            warnings=texts([*_of_the_array(array), *search.diagnostics()]),
        )
        return recorder.conclude(result)


def tuning_policy(bits: int | None) -> Policy:
    options = {"bits": check_count("bits", bits or MOST_BITS, 1, MOST_BITS)}
    return Policy("tune", tune_weights, 2, tuning_needs, both_axes=True, options=options)


def budget_for(backend: Backend, budget: int | None, bits: int | None) -> int:
    array = _tunable(backend)
    if budget is None:
        return needed_budget(array.elements, _bits_for(array, bits) or MOST_BITS)
    return check_count("budget", budget, 1, min(MAX_VALUES // array.elements, MAX_READINGS))


def _bits_for(array: ElementArray, wanted: int | None) -> int | None:
    bits = array.phase_bits if wanted is None else wanted
    return None if bits is None else check_count("bits", bits, 1, array.phase_bits or MOST_BITS)


def _tunable(backend: Backend) -> ElementArray:
    if not isinstance(backend, ElementArray) or backend.codebook.kind == "pair":
        raise UsageError(
            "tuning needs one array whose elements can be set, and this backend has only beams",
            "A text array needs {states} in its command, and a trace needs --channels",
        )
    if any(line.taper or line.nulls_deg for line in (backend.codebook, *backend.codebook.axes)):
        raise UsageError("tuning sets only phases, so it would keep no --taper or --null")
    if not 2 <= backend.elements <= MAX_ELEMENTS:
        rows, columns = backend.codebook.shape
        parts = f": {rows} rows of {columns}" * (rows != 1)
        raise UsageError(
            f"tuning needs 2 to {MAX_ELEMENTS} elements in all, and this array has "
            f"{backend.elements}{parts}"
        )
    return backend


def _of_the_array(array: ElementArray) -> list[str]:
    """The backend's warnings, less those about its calibration, on which tuning does not rely."""
    warnings = [
        warning for warning in array.take_warnings() if code_of(warning) != Code.CALIBRATION
    ]
    if isinstance(array, PlaysSweeps) and (array.sweeps or 1) > 1:
        warnings.append(f"The file holds {array.sweeps} channels, and only one was tuned.")
    return warnings


def _if_finite(level_db: float) -> float | None:
    return level_db if math.isfinite(level_db) else None
