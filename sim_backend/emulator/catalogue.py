"""The benches that `ub3 emulate` serves."""

from collections.abc import Callable
from typing import NamedTuple

from sim_backend.emulator.array import EmulatedArray
from sim_backend.emulator.bench import EmulatedBench
from sim_backend.emulator.kit import EmulatedKit
from sim_backend.emulator.pair_bench import EmulatedPairBench
from sim_backend.emulator.surface import EmulatedSurface
from sim_backend.emulator.text_bench import EmulatedTextBench


class Emulation(NamedTuple):
    start: Callable[..., EmulatedBench]
    described: str
    config: dict[str, object]
    """What its config file says besides the addresses."""
    options: tuple[str, ...] = ("meter",)
    """Those that it takes besides the scene's."""
    first_command: str = "align"


# The first is the default.
EMULATIONS = {
    "phaser": Emulation(EmulatedKit, "Phaser", {"backend": "phaser", "beams": 128}, options=()),
    "adar1000": Emulation(EmulatedArray, "4×8 array", {"backend": "adar1000", "beams": 32}),
    "command": Emulation(EmulatedTextBench, "array that takes text", {"backend": "command"}),
    "surface": Emulation(
        EmulatedSurface, "8×8 surface of one bit", {"backend": "command"}, first_command="tune"
    ),
    "pair": Emulation(EmulatedPairBench, "pair of arrays", {}, ("meter", "transmit_angle_deg")),
}
