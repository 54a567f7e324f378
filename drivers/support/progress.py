"""How long tasks tell a caller where they are."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the steps done, and the steps in all."""


def unwatched(done: int, total: int) -> None:
    """The default, for a caller who shows no progress."""
