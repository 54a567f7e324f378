"""The simulator."""

from collections.abc import Iterator

from calibration.record import calibration_from
from drivers.backend import Backend
from drivers.options.option import options_of, pick
from hil.backends.kind import BackendKind, Calibrated, Setup, Values
from hil.beams.building import simulated_codebook
from hil.beams.settings import ShapingWithSquint, SimulatedBeams
from hil.runs.run_format import Header
from hil.settings.seeds import settle_seed
from hil.traces.weights import read_weights
from sim_backend.channel import Link
from sim_backend.simulator import Simulator

ARRAY_OPTIONS = options_of(SimulatedBeams, ShapingWithSquint)
LINK_OPTIONS = options_of(Link)
SIMULATOR_OPTIONS = ARRAY_OPTIONS | LINK_OPTIONS


def _open(setup: Setup) -> Backend:
    codebook = simulated_codebook(setup.values, read_weights, setup.codebook)
    simulator = Simulator(codebook, setup.settings(Link), settle_seed(setup.values.get("seed")))
    if setup.corrections:
        simulator.correct(setup.corrections)
    return simulator


def _cautions(values: Values) -> Iterator[str]:
    seed = values["cal"].backend.get("seed")
    if values.get("seed") != seed:
        yield f"The calibration is of another simulated array: its --seed was {seed}."


def _when_resuming(header: Header) -> Values:
    link = pick(header.backend, LINK_OPTIONS)
    values = {name: value for name, value in link.items() if value != getattr(Link, name)}
    if header.calibration:
        values["cal"] = calibration_from(header.calibration)
    return values


SIMULATOR = BackendKind(
    name="sim",
    settings=(SimulatedBeams, ShapingWithSquint, Calibrated, Link),
    open=_open,
    sets_weights=True,
    cautions=_cautions,
    when_resuming=_when_resuming,
)
