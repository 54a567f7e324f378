"""A transmitting array and a receiving one, as a single backend of beam pairs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivers.backend import Backend, Corrections, ElementArray
from drivers.codebook import Codebook
from drivers.errors import UsageError
from drivers.support.numpy_types import Floats


def pair(transmitter: Backend, receiver: Backend) -> Backend:
    """Steer both, and read the receiver. Closing the pair closes both, the transmitter first."""
    if not (isinstance(transmitter, ElementArray) and isinstance(receiver, ElementArray)):
        raise UsageError("both arrays of a pair must take element weights")
    return _Pair(transmitter, receiver)


class _Pair(ElementArray):
    def __init__(self, transmitter: ElementArray, receiver: ElementArray) -> None:
        self._transmitter, self._receiver = transmitter, receiver
        self.codebook = Codebook.pair(transmitter.codebook, receiver.codebook)
        self.elements, self.unit = transmitter.elements * receiver.elements, receiver.unit
        self.reads_singly, self.has_deadlines = receiver.reads_singly, receiver.has_deadlines

    def steer(self, beam: int) -> None:
        sent, received = divmod(self.codebook.check_beam(beam), self._receiver.codebook.beams)
        self._transmitter.steer(sent)
        self._receiver.steer(received)  # last, so that it forgets readings from before either

    def set_weights(self, weights: ArrayLike) -> None:
        grid = self.check_weights(weights).reshape(self._transmitter.elements, -1)
        row, column = np.unravel_index(np.abs(grid).argmax(), grid.shape)
        sent, received = grid[:, column] / (grid[row, column] or 1), grid[row]
        if not np.allclose(np.outer(sent, received), grid):
            raise UsageError("a pair's weights must be a product of each array's own")
        self._transmitter.set_weights(sent)
        self._receiver.set_weights(received)

    def correct(self, corrections: Corrections) -> None:
        raise UsageError("calibrate each array of a pair on its own")

    def measure(self, count: int) -> Floats:
        return self._receiver.measure(count)

    def describe(self) -> dict[str, Any]:
        sides = {"transmitter": self._transmitter, "receiver": self._receiver}
        return {"name": "pair"} | {
            name: side.describe() | {"calibration": side.calibration}
            for name, side in sides.items()
        }

    def take_warnings(self) -> list[str]:
        return list(
            dict.fromkeys(self._transmitter.take_warnings() + self._receiver.take_warnings())
        )

    def close(self) -> None:
        self.closed = True
        with self._receiver:
            self._transmitter.close()
