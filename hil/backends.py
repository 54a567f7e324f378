"""The one place where a name becomes a backend."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from drivers import phaser
from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.errors import UsageError, unknown
from hil.alignment import settle_seed
from hil.settings import SETTINGS, parse_options, pick
from sim_backend.channel import Link
from sim_backend.simulator import Simulator

DEFAULT_ELEMENTS = 16


def field_names(dataclass: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(dataclass))


CODEBOOK_OPTIONS = ("beams", "elements", "beam_angles_deg")
LINK_OPTIONS = field_names(Link)
PHASER_OPTIONS = field_names(phaser.PhaserSettings)


def open_backend(name: str = "sim", *, codebook: Codebook | None = None, **options: Any) -> Backend:
    """Open `sim` or `phaser`. Use the result in a `with` block, so that it is always closed.

    The options are those of the command line, by the names that docs/options.md lists.
    """
    if name not in BACKENDS:
        raise unknown("backend", name, BACKENDS)
    settings = parse_options(options, BACKENDS[name].options, f"the {name} backend")
    if codebook is not None and pick(settings, CODEBOOK_OPTIONS):
        raise UsageError("give either a codebook or the options that describe one, not both")
    return BACKENDS[name].open(settings, codebook)


def make_codebook(settings: dict[str, Any], elements: int) -> Codebook:
    """The codebook that the settings describe, on `elements` unless they say otherwise."""
    elements = settings.get("elements", elements)
    spacing = settings.get("spacing_wavelengths", 0.5)
    if "beam_angles_deg" not in settings:
        return Codebook.dft(elements, settings.get("beams"), spacing)
    if "beams" in settings:
        raise UsageError("give either --beams or --beam-angles, not both")
    return Codebook.from_angles(settings["beam_angles_deg"], elements, spacing)


def simulated_codebook(settings: dict[str, Any]) -> Codebook:
    """As in the paper, there are as many elements as beams, unless both are given."""
    return make_codebook(settings, settings.get("beams", DEFAULT_ELEMENTS))


def require(settings: dict[str, Any], owner: str, *names: str) -> None:
    if absent := [SETTINGS[name].flag for name in names if name not in settings]:
        raise UsageError(
            f"{owner} needs {' and '.join(absent)}", "Nothing is guessed or scanned for"
        )


def _open_simulator(settings: dict[str, Any], codebook: Codebook | None) -> Backend:
    link, seed = Link(**pick(settings, LINK_OPTIONS)), settle_seed(settings.get("seed"))
    return Simulator(codebook or simulated_codebook(settings), link, seed)


def _open_phaser(settings: dict[str, Any], codebook: Codebook | None) -> Backend:
    require(settings, "the phaser backend", "phaser_uri", "sdr_uri", "frequency_hz")
    codebook = codebook or make_codebook(settings, phaser.ELEMENTS)
    return phaser.Phaser(phaser.PhaserSettings(**pick(settings, PHASER_OPTIONS)), codebook)


class Kind(NamedTuple):
    open: Callable[[dict[str, Any], Codebook | None], Backend]
    options: tuple[str, ...]


BACKENDS = {
    "sim": Kind(_open_simulator, (*CODEBOOK_OPTIONS, "spacing_wavelengths", *LINK_OPTIONS, "seed")),
    "phaser": Kind(_open_phaser, (*CODEBOOK_OPTIONS, *PHASER_OPTIONS, "seed")),
}
