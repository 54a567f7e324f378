"""An array that takes text commands, with any meter."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from drivers.backend import Backend, ElementArray
from drivers.bench import with_meter
from drivers.codebook import Codebook
from drivers.command.command_file import read_commands
from drivers.command.elements import ElementSteerer
from drivers.command.steerer import CommandSettings, CommandSteerer
from drivers.errors import UsageError
from drivers.receivers.meter import MeterSettings
from hil.backends.kind import BackendKind, Calibrated, Examination, Setup
from hil.beams.building import ONLY_BEAMS, asks_for_shaping, described_codebook, shaped_by
from hil.beams.settings import DescribedBeams, ShapingWithSquint
from hil.checkup.check import Check, attempt
from hil.checkup.links import check_meter
from hil.traces.weights import read_weights


def _open(setup: Setup) -> Backend:
    metering = setup.settings(MeterSettings)
    if setup.corrections and not setup.settings(CommandSettings).sets_elements:
        raise UsageError("this array is sent beams and not weights, so --cal does not apply")
    steerer = _open_steerer(setup, metering.meter_timeout_s)
    backend = with_meter(steerer, metering)
    if setup.corrections and isinstance(backend, ElementArray):
        with ExitStack() as on_failure:
            on_failure.enter_context(backend)
            backend.correct(setup.corrections)
            on_failure.pop_all()
    return backend


def _open_steerer(setup: Setup, timeout_s: float) -> CommandSteerer:
    commands = setup.settings(CommandSettings)
    codebook = setup.codebook or described_codebook(setup.values, read_weights)
    if codebook is None and isinstance(commands.steer_command, Path):
        codebook = Codebook(len(read_commands(commands.steer_command)))
    if codebook is None:
        raise UsageError(
            "the command backend needs its beams", "Give --beams, --beam-angles or --elements"
        )
    if not commands.sets_elements and asks_for_shaping(setup.values, codebook):
        raise UsageError(ONLY_BEAMS)
    steerer = ElementSteerer if commands.sets_elements else CommandSteerer
    return steerer(commands, shaped_by(setup.values, codebook), timeout_s)


def _check_links(asked: Examination) -> Iterator[Check]:
    metering = asked.setup.settings(MeterSettings)
    yield attempt("array", partial(_steer_once, asked.setup, metering))
    yield from check_meter(metering)


def _steer_once(setup: Setup, metering: MeterSettings) -> str:
    with closing(_open_steerer(setup, metering.meter_timeout_s)) as steerer:
        steerer.steer(steerer.codebook.beams // 2)
    has_reply = "steer_reply" in setup.values
    answer = "and gave its reply" if has_reply else "but no --steer-reply checks it"
    return f"{setup.values['steer_port']} took a command, {answer}"


COMMAND = BackendKind(
    name="command",
    settings=(DescribedBeams, ShapingWithSquint, Calibrated, CommandSettings, MeterSettings),
    open=_open,
    check_links=_check_links,
)
