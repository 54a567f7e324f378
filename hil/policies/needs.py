"""What a policy needs of an array, and what an array can do. They are matched before a search."""

from dataclasses import dataclass

from drivers.codebook import Codebook
from drivers.errors import UsageError
from drivers.shifters import Shifters


@dataclass(frozen=True)
class Needs:
    least_budget: int = 1
    wide_beams: bool = False
    two_receivers: bool = False
    prior: bool = False


def no_needs(codebook: Codebook) -> Needs:
    return Needs()


@dataclass(frozen=True)
class Capabilities:
    """All that a search knows of the array that it runs on."""

    codebook: Codebook
    shifters: Shifters | None = None
    """None if the array has only its codebook's beams."""
    has_two_receivers: bool = False

    def require_wide_beams(self) -> None:
        if self.shifters is None:
            raise UsageError(
                "this policy needs wide beams, and this backend cannot set element weights",
                "A trace or a function has only its own beams: choose another policy",
            )

    def require_two_receivers(self) -> None:
        if not self.has_two_receivers:
            raise UsageError(
                "monopulse needs a receiver for each half of the array, and this backend has one",
                "Use the policy guided",
            )


class BudgetTooSmall(UsageError):
    """A comparison leaves such a policy out, where any other error would stop it."""

    least: int
    shortfall: str
    """It names the policy and its least budget, for a list of those that were left out."""

    @classmethod
    def of(cls, policy: str, beams: int, budget: int, least: int) -> "BudgetTooSmall":
        error = cls(
            f"a budget of {budget} is too small for {policy} on {beams} beams",
            f"The least that works is {least}",
        )
        error.least = least
        error.shortfall = f"{policy} needs {least} on {beams} beams"
        return error
