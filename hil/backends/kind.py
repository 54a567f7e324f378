"""What a kind of backend tells the rest of the program about itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeAlias

from calibration.record import Calibration
from drivers.backend import Backend, Corrections
from drivers.codebook import Codebook
from drivers.options import parsers
from drivers.options.option import Option, Settings, built, options_of, require
from drivers.options.values import Value
from hil.checkup.check import Check
from hil.checkup.evidence import Evidence
from hil.runs.run_format import Header
from hil.settings.commands import Seeding

Values: TypeAlias = Mapping[str, Any]
"""Parsed options, by their names. One that was not given is absent."""


def _file_or_calibration(value: object) -> object:
    return value if isinstance(value, Calibration) else parsers.path(value)


CALIBRATION = Value(_file_or_calibration, "FILE", "PathLike | Calibration")


@dataclass(frozen=True, kw_only=True)
class Calibrated:
    title: ClassVar[str] = "Array"

    cal: Annotated[
        Path | Calibration | None,
        Option(
            "--cal",
            CALIBRATION,
            "A calibration to apply. It also supplies the frequency.",
            belongs_to="backend",
        ),
    ] = None


@dataclass(frozen=True)
class Setup:
    """All that was asked of one backend, once it is settled which layer of options wins."""

    kind: "BackendKind"
    values: Values
    codebook: Codebook | None
    """One that the caller made, in place of the options that describe one."""
    open_backend: Callable[..., Backend]
    """For a backend that is made of others."""
    is_test: bool = False
    """It is for the doctor or a calibration, which find the source for themselves."""

    def settings(self, settings_class: type[Settings]) -> Settings:
        return built(settings_class, self.values, f"the {self.kind.name} backend")

    def require(self, *names: str) -> None:
        options = (self.kind.options[name] for name in names)
        require(self.values, f"the {self.kind.name} backend", *options)

    @property
    def corrections(self) -> Corrections | None:
        return self.values["cal"].corrections if "cal" in self.values else None


@dataclass(frozen=True)
class Examination:
    """What the doctor was asked to do."""

    setup: Setup
    over_the_air: bool = False
    has_config: bool = False
    evidence: Evidence = field(default_factory=Evidence)


def _nothing(*_: object) -> tuple[()]:
    return ()


@dataclass(frozen=True, kw_only=True)
class BackendKind:
    """The first three fields are all that a new kind needs."""

    name: str
    settings: tuple[type, ...]
    """The dataclasses whose fields are its options."""
    open: Callable[[Setup], Backend]

    sets_weights: bool = False
    """It is always an `ElementArray`, which type checkers are then told."""
    needs_calibration: bool = False
    cautions: Callable[[Values], Iterable[str]] = _nothing
    """Warnings for every result, from a calibration that does not suit these options."""
    check_links: Callable[[Examination], Iterable[Check]] = _nothing
    """The doctor's checks of each link alone. The backend is opened only if all of them pass."""
    check_open: Callable[[Backend, Examination], Iterable[Check]] | None = None
    """The doctor's checks of the open backend, in place of those that any backend gets."""
    not_when_testing: tuple[str, ...] = ()
    """Options that the doctor and a calibration leave out, to measure the hardware as built."""
    when_resuming: Callable[[Header], Values] = lambda header: {}
    """The options that a campaign's run file supplies. It may never name hardware to reach."""

    @cached_property
    def options(self) -> dict[str, Option]:
        return options_of(*self.settings, Seeding)
