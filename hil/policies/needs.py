"""What a policy needs of an array, and what an array can do. They are matched before a search."""

from dataclasses import dataclass
from functools import cached_property

from drivers.codebook import Codebook, as_made
from drivers.errors import UsageError, require_narrow_band
from drivers.shifters import Shifters


@dataclass(frozen=True)
class Needs:
    least_budget: int = 1
    wide_beams: bool = False
    two_receivers: bool = False
    prior: bool = False
    grows_with_elements: bool = False
    """Whether the least budget depends on the number of elements, and not on that of the beams."""


def no_needs(codebook: Codebook) -> Needs:
    return Needs()


def require_geometry(codebook: Codebook, policy: str) -> None:
    """For a policy that builds wide beams."""
    if not codebook.has_geometry:
        raise UsageError(
            f"{policy} needs wide beams, which take element weights and the array's geometry",
            "A trace or a function has only its own beams: choose another policy",
        )


@dataclass(frozen=True)
class Capabilities:
    """All that a search knows of the array that it runs on."""

    codebook: Codebook
    shifters: Shifters | None = None
    """None if the array has only its codebook's beams."""
    has_two_receivers: bool = False
    is_narrow_band: bool = True

    @cached_property
    def beams_as_made(self) -> Codebook:
        """The codebook with the weights that the shifters really make, for models to work from."""
        return as_made(self.codebook, self.shifters.bits if self.shifters else None)

    def require_wide_beams(self) -> None:
        if self.shifters is None:
            raise UsageError(
                "this policy needs wide beams, and this backend cannot set element weights",
                "A trace or a function has only its own beams: choose another policy",
            )

    def require_two_receivers(self) -> None:
        require_narrow_band(self.is_narrow_band, "monopulse")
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
    def of(cls, policy: str, codebook: Codebook, budget: int, needs: Needs) -> "BudgetTooSmall":
        least = needs.least_budget
        size = f"{codebook.beams} beams"
        if needs.grows_with_elements:
            size = f"{codebook.elements} elements"
        error = cls(
            f"a budget of {budget} is too small for {policy} on {size}",
            f"The least that works is {least}",
        )
        error.least = least
        error.shortfall = f"{policy} needs {least} on {size}"
        return error
