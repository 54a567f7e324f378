"""A transmitting end and a receiving one, as a single backend of beam pairs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivers.abilities import OF_ITS_OWN_RECEIVER, Settles
from drivers.backend import Backend, Corrections, ElementArray
from drivers.codebook import Codebook
from drivers.diagnostics import Diagnostic, code_of
from drivers.errors import HilError, UsageError
from drivers.support.numpy_types import Floats
from drivers.wrapper import ArrayWrapper, Wrapper, values_of

ENDS = ("transmitter", "receiver")


def pair_of(transmitter: Backend, receiver: Backend) -> Backend:
    if transmitter is receiver:
        raise UsageError("a pair needs two different backends")
    if (
        isinstance(transmitter, ElementArray)
        and isinstance(receiver, ElementArray)
        and not (transmitter.codebook.axes or receiver.codebook.axes)
    ):
        return _ArrayPair(transmitter, receiver)
    return _Pair(transmitter, receiver)


@contextmanager
def naming(end: str) -> Iterator[None]:
    """Say in any error which end it came from."""
    try:
        yield
    except HilError as error:
        error.cause = f"the {end}: {error.cause}"
        raise
    except Exception as error:  # a vendor's library may raise anything
        error.add_note(f"That came from the {end}")
        raise


class _Pair(Wrapper):
    """Whatever concerns the readings is the receiver's. The rest is combined, or has no meaning."""

    hides = (*OF_ITS_OWN_RECEIVER, "calibration", "cautions", *values_of(ElementArray))

    def __init__(self, transmitter: Backend, receiver: Backend) -> None:
        super().__init__(receiver)
        self._ends = dict(zip(ENDS, (transmitter, receiver), strict=True))
        self._beams: dict[str, int] = {}
        self.codebook = Codebook.pair(_as_line(transmitter.codebook), _as_line(receiver.codebook))

    def steer(self, beam: int) -> None:
        self.check_open()
        receiver = self._ends["receiver"]
        wanted = divmod(self.codebook.check_beam(beam), receiver.codebook.beams)
        for name, own_beam in zip(ENDS, wanted, strict=True):
            with self._using(name) as end:
                if self._beams.pop(name, None) != own_beam:
                    end.steer(own_beam)
                elif end is receiver and isinstance(end, Settles):  # the other end has moved
                    end.settle()
            self._beams[name] = own_beam

    def measure(self, count: int) -> Floats:
        self.check_open()
        with self._using("receiver") as receiver:
            return receiver.measure(count)

    def describe(self) -> dict[str, Any]:
        return {"name": "pair"} | {
            name: end.describe() | {"calibration": end.calibration}
            for name, end in self._ends.items()
        }

    def take_warnings(self) -> list[str]:
        return list(self.cautions) + [
            Diagnostic(f"At the {name}: {warning}", code_of(warning))
            for name, end in self._ends.items()
            for warning in end.take_warnings()
        ]

    def close(self) -> None:
        self.closed = True
        try:
            with naming("transmitter"):
                self._ends["transmitter"].close()
        finally:
            with naming("receiver"):
                self._ends["receiver"].close()

    @contextmanager
    def _using(self, name: str) -> Iterator[Backend]:
        """With one end gone the other is of no use, and must not be left transmitting."""
        try:
            with naming(name):
                yield self._ends[name]
        except UsageError:
            raise
        except Exception as error:
            self.__exit__(type(error), error, None)
            raise


class _ArrayPair(_Pair, ArrayWrapper):
    def __init__(self, transmitter: ElementArray, receiver: ElementArray) -> None:
        super().__init__(transmitter, receiver)
        self._arrays = dict(zip(ENDS, (transmitter, receiver), strict=True))
        self.elements = transmitter.elements * receiver.elements
        self.sets_amplitudes = transmitter.sets_amplitudes and receiver.sets_amplitudes
        self.phase_bits = min(
            filter(None, [transmitter.phase_bits, receiver.phase_bits]), default=None
        )
        self.frequency_hz = receiver.frequency_hz or transmitter.frequency_hz

    def set_weights(self, weights: ArrayLike) -> None:
        grid = self.check_weights(weights).reshape(self._arrays["transmitter"].elements, -1)
        row, column = np.unravel_index(np.abs(grid).argmax(), grid.shape)
        sent, received = grid[:, column] / (grid[row, column] or 1), grid[row]
        if not np.allclose(np.outer(sent, received), grid):
            raise UsageError("a pair's weights must be a product of each array's own")
        self._beams.clear()
        for name, own_weights in zip(ENDS, (sent, received), strict=True):
            with self._using(name):
                self._arrays[name].set_weights(own_weights)

    def correct(self, corrections: Corrections) -> None:
        raise UsageError("calibrate each array of a pair on its own")


def _as_line(codebook: Codebook) -> Codebook:
    """A search has two axes, so an end that has two itself is searched by its beams' numbers."""
    return Codebook(codebook.beams) if codebook.axes else codebook
