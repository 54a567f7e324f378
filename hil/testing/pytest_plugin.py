"""Fixtures for users' own tests. pytest finds this module by itself; `hil` never imports it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack

import pytest

from drivers.errors import HardwareError
from drivers.links.libiio import load_adi
from sim_backend.emulator.kit import EmulatedKit


@pytest.fixture
def start_emulated_kit() -> Iterator[Callable[..., EmulatedKit]]:
    """Starts emulated Phaser kits, with the options of `ub3 emulate`, and stops them afterwards."""
    try:
        load_adi()
    except HardwareError as error:
        pytest.skip(str(error))
    with ExitStack() as stack:
        yield lambda **scene: stack.enter_context(EmulatedKit(**scene))


@pytest.fixture
def emulated_kit(start_emulated_kit: Callable[..., EmulatedKit]) -> EmulatedKit:
    """An ideal kit with its source at boresight: `hil.open_backend("phaser", **kit.options)`."""
    return start_emulated_kit()
