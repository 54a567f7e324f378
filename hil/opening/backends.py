"""The one place where a name becomes a backend."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from drivers.adar1000.array import AdarArray
from drivers.adar1000.settings import ArraySettings
from drivers.backend import Backend
from drivers.codebook import Codebook
from drivers.errors import UsageError, unknown
from drivers.pair import ENDS
from drivers.phaser.kit import ELEMENTS, Phaser, PhaserSettings
from hil.opening.benches import METER_OPTIONS, STEER_OPTIONS, open_command, open_own
from hil.opening.layering import (
    Config,
    calibration_cautions,
    corrections_in,
    defaults_of,
    layered_settings,
)
from hil.opening.pairs import open_pair
from hil.settings.config import settings_by_name, warn_if_empty
from hil.settings.options import SETTINGS, field_names, pick, require, warn_of_unused
from hil.settings.values import settle_seed
from hil.traces.codebooks import (
    ARRAY_OPTIONS,
    BEAM_OPTIONS,
    CODEBOOK_OPTIONS,
    DESCRIBED_OPTIONS,
    SHAPING_OPTIONS,
    make_codebook,
    shaped_by,
    simulated_codebook,
)
from hil.traces.player import player_of
from hil.traces.reading.reader import TRACE_OPTIONS, read_trace
from sim_backend.channel import Link
from sim_backend.simulator import Simulator

LINK_OPTIONS = field_names(Link)
PHASER_OPTIONS = field_names(PhaserSettings)
ADAR_OPTIONS = field_names(ArraySettings)
COMMON_OPTIONS = (*CODEBOOK_OPTIONS, "cal", "seed")
BENCH_OPTIONS = (*DESCRIBED_OPTIONS, *SHAPING_OPTIONS, "seed", *METER_OPTIONS)


def open_backend(
    name: str | None = None,
    *,
    codebook: Codebook | None = None,
    config: Config = None,
    **options: Any,
) -> Backend:
    """Open `sim` (the default), `phaser`, `adar1000`, `command`, `replay` or `module:name`.

    Use it in a `with` block. The options are those of the command line, by the names that
    docs/options.md lists. They override those of the `config` file.
    """
    defaults = defaults_of(config)
    if "turntable" in options:  # `ub3 emulate --json` prints its table beside its array
        options = {key: options[key] for key in options if key not in ("turntable", "port")}
    has_addresses = any(key.endswith(("_uri", "steer_port")) for key in defaults)
    if name is None and "backend" not in defaults and has_addresses:
        raise UsageError(
            "the config file has addresses but no backend", 'Add backend = "phaser", or another'
        )
    name = name or backend_named_in(defaults, "sim")
    if name == "pair":
        _refuse_one_ends_keys(defaults)
    kind = kind_of(name)
    if codebook is not None and any(options.get(name) for name in BEAM_OPTIONS):
        raise UsageError("give either a codebook or the options that describe one, not both")
    squints = options.get("beam_frequency_hz") or defaults.get("beam_frequency_hz")
    allowed = (*kind.options, "frequency_hz") if squints else kind.options
    settings = layered_settings(name, allowed, defaults, options)
    calibration = settings.get("cal")
    backend = kind.open(settings, codebook)
    backend.calibration = calibration.to_json() if calibration else backend.calibration
    unused = warn_of_unused(_implied_by(codebook) | settings)
    backend.cautions = (*backend.cautions, *calibration_cautions(name, settings), *unused)
    if isinstance(config, str | os.PathLike):
        backend.cautions += tuple(warn_if_empty(config, defaults))
    vars(backend)["refused_flags"] = flags_besides(kind.options)
    return backend


def flags_besides(taken: Iterable[str]) -> frozenset[str]:
    """The flags of all the backends' options, but for those that are `taken`."""
    names = {name for kind in BACKENDS.values() for name in kind.options}
    return frozenset(SETTINGS[name].flag for name in (names & SETTINGS.keys()) - set(taken))


def backend_named_in(config: Mapping[str, Any], otherwise: str) -> str:
    return str(config.get("backend", "pair" if config.keys() & set(ENDS) else otherwise))


def open_end(table: Mapping[str, Any], bench: Mapping[str, Any]) -> Backend:
    """One end of a pair. The bench's meter reads for both, so an end needs none of its own."""
    require(table, "its table", "backend")
    options, given = kind_of(table["backend"]).options, dict(table)
    shared = {"meter": "none", **pick(bench, ("meter_timeout_s", "seed"))}
    return open_backend(
        given.pop("backend"), config=pick(shared, options), **settings_by_name(given)
    )


def _open_pair(settings: dict[str, Any], codebook: Codebook | None) -> Backend:
    if codebook is not None:
        raise UsageError("each end of a pair has its own beams", "Describe them in its table")
    return open_pair(settings, open_end)


def _refuse_one_ends_keys(config: Mapping[str, Any]) -> None:
    of_an_end = {name for kind in BACKENDS.values() for name in kind.options}
    if stray := sorted(config.keys() & of_an_end - set(BACKENDS["pair"].options)):
        raise UsageError(
            f"{SETTINGS[stray[0]].flag} describes one end of the pair",
            "Move it under [transmitter] or [receiver]",
        )


def _implied_by(codebook: Codebook | None) -> dict[str, Any]:
    """A codebook of two axes stands for the option that would have described it."""
    if codebook is None or codebook.shape[0] == 1:
        return {}
    return {"transmit_elements" if codebook.kind == "pair" else "rows": True}


def _open_simulator(settings: dict[str, Any], codebook: Codebook | None) -> Backend:
    link, seed = Link(**pick(settings, LINK_OPTIONS)), settle_seed(settings.get("seed"))
    simulator = Simulator(simulated_codebook(settings, codebook), link, seed)
    if corrections := corrections_in(settings):
        simulator.correct(corrections)
    return simulator


def _open_phaser(settings: dict[str, Any], codebook: Codebook | None) -> Backend:
    require(settings, "the phaser backend", "phaser_uri", "sdr_uri", "frequency_hz")
    codebook = shaped_by(settings, codebook or make_codebook(settings, ELEMENTS))
    return Phaser(
        PhaserSettings(**pick(settings, PHASER_OPTIONS)), codebook, corrections_in(settings)
    )


def _open_array(settings: dict[str, Any], codebook: Codebook | None) -> Backend:
    of_wiring = ADAR_OPTIONS[ADAR_OPTIONS.index("array_uri") : ADAR_OPTIONS.index("transmit")]
    require(settings, "the adar1000 backend", *of_wiring, "meter")
    wiring = ArraySettings(**pick(settings, ADAR_OPTIONS))
    rows = wiring.element_map
    codebook = codebook or make_codebook(settings, len(rows[0]), len(rows))
    return AdarArray(wiring, shaped_by(settings, codebook), corrections_in(settings))


def _open_trace(settings: dict[str, Any], codebook: Codebook | None) -> Backend:
    require(settings, "the replay backend", "file")
    if codebook is not None:
        raise UsageError(
            "a trace has its own beams", "Describe them with beam_angles_deg and elements"
        )
    trace = read_trace(settings["file"], **pick(settings, TRACE_OPTIONS))
    return player_of(trace, settings.get("static", False), settle_seed(settings.get("seed")))


class BackendKind(NamedTuple):
    open: Callable[[dict[str, Any], Codebook | None], Backend]
    options: tuple[str, ...]


BACKENDS = {
    "sim": BackendKind(_open_simulator, (*COMMON_OPTIONS, *ARRAY_OPTIONS, *LINK_OPTIONS)),
    "phaser": BackendKind(_open_phaser, (*COMMON_OPTIONS, *PHASER_OPTIONS)),
    "adar1000": BackendKind(_open_array, (*COMMON_OPTIONS, *ADAR_OPTIONS)),
    "command": BackendKind(open_command, (*BENCH_OPTIONS, *STEER_OPTIONS)),
    "pair": BackendKind(_open_pair, (*ENDS, "seed", *METER_OPTIONS)),
    "replay": BackendKind(_open_trace, ("file", "static", "seed", *TRACE_OPTIONS)),
}


def kind_of(name: str) -> BackendKind:
    if ":" in name:
        return BackendKind(partial(open_own, name), (*BENCH_OPTIONS, "cal"))
    if name not in BACKENDS:
        raise unknown("backend", name, BACKENDS)
    return BACKENDS[name]
