"""The one place where a name becomes a backend."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

from calibration.record import Calibration, read_calibration
from drivers import phaser
from drivers.adar_array import AdarArray
from drivers.adar_settings import ArraySettings
from drivers.backend import Backend, Corrections
from drivers.codebook import Codebook
from drivers.errors import UsageError, unknown
from drivers.files import PathLike
from hil.alignment import settle_seed
from hil.codebooks import ARRAY_OPTIONS, CODEBOOK_OPTIONS, RIVALS, make_codebook, simulated_codebook
from hil.config import read_config
from hil.settings import field_names, parse_options, pick, require
from hil.traces.player import TracePlayer
from hil.traces.reading.reader import TRACE_OPTIONS, read_trace
from sim_backend.channel import Link
from sim_backend.simulator import Simulator

SEARCH_FROM_HZ = 10.525e9  # the HB100's nominal frequency
CALIBRATION_HOLDS_HZ = 50e6
UNCALIBRATED = (
    "The array is not calibrated, so its beams may be weak and point wrongly. "
    "Run `ub3 calibrate`, and give its file to --cal."
)
# Giving the key as an option sets aside these settings of the config file.
OVERRIDES = {"cal": ("frequency_hz",), **dict.fromkeys(RIVALS[0], RIVALS[0])}


LINK_OPTIONS = field_names(Link)
PHASER_OPTIONS = field_names(phaser.PhaserSettings)
ADAR_OPTIONS = field_names(ArraySettings)
COMMON_OPTIONS = (*CODEBOOK_OPTIONS, "cal", "seed")


Config: TypeAlias = PathLike | Mapping[str, Any] | None


def open_backend(
    name: str | None = None,
    *,
    codebook: Codebook | None = None,
    config: Config = None,
    **options: Any,
) -> Backend:
    """Open `sim` (the default), `phaser`, `adar1000` or `replay`. Use it in a `with` block.

    The options are those of the command line, by the names that docs/options.md lists. They
    override those of the `config` file.
    """
    defaults = _defaults(config)
    name = name or defaults.get("backend", "sim")
    if name not in BACKENDS:
        raise unknown("backend", name, BACKENDS)
    if codebook is not None and any(options.get(name) for name in CODEBOOK_OPTIONS):
        raise UsageError("give either a codebook or the options that describe one, not both")
    settings = backend_settings(name, config=defaults, **options)
    calibration = settings.get("cal")
    backend = BACKENDS[name].open(settings, codebook, calibration and calibration.corrections)
    backend.calibration = calibration and calibration.to_json()
    backend.cautions = _cautions(name, settings, calibration)
    return backend


def backend_settings(name: str, config: Config = None, **options: Any) -> dict[str, Any]:
    """The options, over the config file, over what the calibration supplies."""
    given = parse_options(options, BACKENDS[name].options, f"the {name} backend")
    defaults = pick(_defaults(config), BACKENDS[name].options)
    for option, rivals in OVERRIDES.items():
        if option in given:
            defaults = {key: value for key, value in defaults.items() if key not in rivals}
    settings = defaults | given
    if "cal" not in settings:
        return settings
    cal = settings["cal"]
    calibration = cal if isinstance(cal, Calibration) else read_calibration(cal)
    if calibration.backend.get("name") != name:
        raise UsageError(
            f"the calibration is for the {calibration.backend.get('name')} backend, not {name}",
            "Check --backend",
        )
    if calibration.backend.get("transmit", False) != settings.get("transmit", False):
        raise UsageError(
            "sending and receiving use different circuits, and need a calibration each"
        )
    supplied = {
        "frequency_hz": calibration.frequency_hz,
        "if_hz": calibration.backend.get("if_hz") or None,
    }
    supplied = parse_options(pick(supplied, BACKENDS[name].options), supplied, "a calibration")
    return supplied | settings | {"cal": calibration}


def _defaults(config: Config) -> Mapping[str, Any]:
    if config is None:
        return {}
    return config if isinstance(config, Mapping) else read_config(config)


def _cautions(
    name: str, settings: dict[str, Any], calibration: Calibration | None
) -> tuple[str, ...]:
    if calibration is None:
        return () if name in ("sim", "replay") else (UNCALIBRATED,)
    cautions = calibration.warnings
    if name == "sim" and settings.get("seed") != calibration.backend.get("seed"):
        seed = calibration.backend.get("seed")
        cautions += (f"The calibration is of another simulated array: its --seed was {seed}.",)
    made_at_hz = calibration.frequency_hz or 0.0
    if (
        made_at_hz
        and abs(settings.get("frequency_hz", made_at_hz) - made_at_hz) > CALIBRATION_HOLDS_HZ
    ):
        cautions += (f"The calibration was made at {made_at_hz / 1e9:.3f} GHz, far from here.",)
    return cautions


def _open_simulator(
    settings: dict[str, Any], codebook: Codebook | None, corrections: Corrections | None
) -> Backend:
    link, seed = Link(**pick(settings, LINK_OPTIONS)), settle_seed(settings.get("seed"))
    simulator = Simulator(codebook or simulated_codebook(settings), link, seed)
    if corrections is not None:
        simulator.correct(corrections)
    return simulator


def _open_phaser(
    settings: dict[str, Any], codebook: Codebook | None, corrections: Corrections | None
) -> Backend:
    require(settings, "the phaser backend", "phaser_uri", "sdr_uri", "frequency_hz")
    codebook = codebook or make_codebook(settings, phaser.ELEMENTS)
    return phaser.Phaser(
        phaser.PhaserSettings(**pick(settings, PHASER_OPTIONS)), codebook, corrections
    )


def _open_array(
    settings: dict[str, Any], codebook: Codebook | None, corrections: Corrections | None
) -> Backend:
    require(settings, "the adar1000 backend", *ADAR_OPTIONS[: ADAR_OPTIONS.index("transmit")])
    wiring = ArraySettings(**pick(settings, ADAR_OPTIONS))
    rows = wiring.element_map
    return AdarArray(
        wiring, codebook or make_codebook(settings, len(rows[0]), len(rows)), corrections
    )


def _open_trace(
    settings: dict[str, Any], codebook: Codebook | None, corrections: Corrections | None
) -> Backend:
    require(settings, "the replay backend", "file")
    if codebook is not None:
        raise UsageError(
            "a trace has its own beams", "Describe them with beam_angles_deg and elements"
        )
    trace = read_trace(settings["file"], **pick(settings, TRACE_OPTIONS))
    return TracePlayer(trace, settings.get("static", False), settle_seed(settings.get("seed")))


class Kind(NamedTuple):
    open: Callable[[dict[str, Any], Codebook | None, Corrections | None], Backend]
    options: tuple[str, ...]


BACKENDS = {
    "sim": Kind(_open_simulator, (*COMMON_OPTIONS, *ARRAY_OPTIONS, *LINK_OPTIONS)),
    "phaser": Kind(_open_phaser, (*COMMON_OPTIONS, *PHASER_OPTIONS)),
    "adar1000": Kind(_open_array, (*COMMON_OPTIONS, *ADAR_OPTIONS)),
    "replay": Kind(_open_trace, ("file", "static", "seed", *TRACE_OPTIONS)),
}
