"""Let the user own the loop: they ask which beam to read, and tell its level."""

from typing import Any

from drivers.codebook import Codebook
from drivers.errors import HilError, UsageError
from hil.search.adapters import FunctionBackend, as_level
from hil.search.controller import Block, Controller
from hil.search.steps import Steps


class ToldBackend(FunctionBackend):
    """Its one reading is whatever the user has just told."""

    def __init__(self, codebook: Codebook) -> None:
        super().__init__(lambda beam: self.level_db, codebook)
        self.level_db = 0.0


class Asking:
    """Takes one search's readings from the user, and passes them through the controller."""

    def __init__(self, controller: Controller, steps: Steps) -> None:
        assert isinstance(controller.backend, ToldBackend)
        self._controller, self._backend, self._steps = controller, controller.backend, steps
        self._block: Block | None = None
        self._has_asked = False

    @property
    def is_over(self) -> bool:
        return self._steps.probe is None

    def ask(self) -> int | None:
        if (probe := self._steps.probe) is None:
            return None
        if self._block is None:
            self._controller.aim(probe)
            self._block = Block(self._controller, probe)
        self._has_asked = True
        return probe.beam

    def take(self, level_db: Any) -> None:
        """Check a level. One that is refused changes nothing, so the user may tell again."""
        if not self._has_asked:
            raise told_unasked()
        try:
            self._backend.level_db = as_level(level_db)
        except (TypeError, ValueError):
            raise UsageError(f"tell() was given {level_db!r}, not a level in dB") from None

    def advance(self) -> None:
        """Record the level that was taken, and let the policy think if its probe is complete."""
        assert self._block is not None
        self._has_asked = False
        self._block.read_one()
        if self._block.is_full:
            block, self._block = self._block, None
            self._steps.tell(block.readings)

    def stop(self) -> None:
        """The search ends early. No reading that was told is lost."""
        if self._block is not None:
            self._block.flush()


def told_unasked() -> HilError:
    return UsageError("tell() came with no beam to read", "Call ask() first, until it gives None")


def too_early() -> HilError:
    return UsageError("there is no result yet", "Call ask() and tell() until ask() gives None")
