"""`ub3 emulate`."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import click

from drivers.errors import UsageError
from hil.cli.common.command import command, flag
from hil.cli.common.output import emit_json
from hil.cli.common.request import Request
from hil.settings.options import field_names
from sim_backend.emulator.array import EmulatedArray
from sim_backend.emulator.bench import EmulatedBench
from sim_backend.emulator.kit import EmulatedKit
from sim_backend.emulator.pair_bench import EmulatedPairBench
from sim_backend.emulator.scene import Scene
from sim_backend.emulator.surface import EmulatedSurface
from sim_backend.emulator.text_bench import EmulatedTextBench

SCENE_OPTIONS = field_names(Scene)
FINE_BEAMS = {"phaser": {"beams": 128}, "adar1000": {"beams": 32}}
SERVING = "# Serving until Ctrl-C. Save these lines as kit.toml, and in another terminal run:"
ARRAY = flag("--array", "The same as --backend adar1000.")
BACKEND = click.Option(
    ["--backend", "bench"],  # these are not the names that `open_backend` takes
    metavar="NAME",
    help="phaser (default), adar1000 (a 4×8 array), command (an array that takes text), "
    "surface (8×8, of one bit) or pair.",
)


@command(
    {"Bench": (BACKEND, ARRAY, "meter"), "Scene": (*SCENE_OPTIONS, "transmit_angle_deg")},
    examples=["--angle 17", "--backend command --meter zmq"],
    main=("bench", "meter", "angle_deg", "speed_deg_per_s", "snr_db", "latency_ms"),
    can_warn=False,
)
def emulate(request: Request) -> None:
    """Serve an emulated bench on free loopback ports, until stopped."""
    backend = request.get("bench", "adar1000" if request.get("array") else "phaser").strip().lower()
    with _start(backend, request) as kit, suppress(KeyboardInterrupt):
        config = kit.options | kit.table_options | FINE_BEAMS.get(backend, {})
        if request.get("json"):
            emit_json(config)
        else:
            search = "tune" if backend == "surface" else "align"
            opened_as = "command" if backend == "surface" else backend
            lines = _toml_lines(config if backend == "pair" else {"backend": opened_as, **config})
            sys.stdout.write(
                "\n".join([SERVING, f"#     ub3 {search} --config kit.toml", *lines, ""])
            )
        sys.stdout.flush()
        while True:
            time.sleep(0.2)
    state = "safe" if kit.transmitter_is_safe else "NOT safe"
    print(f"Served {kit.round_trips} round trips. The transmitter is {state}.", file=sys.stderr)


def _toml_lines(config: dict[str, Any]) -> Iterator[str]:
    """Tables come last, since a key after one would belong to it."""
    for key, value in sorted(config.items(), key=lambda item: isinstance(item[1], dict)):
        if isinstance(value, dict):
            yield f"[{key}]"
            yield from _toml_lines(value)
        else:
            yield f"{key} = {json.dumps(value)}"


def _start(backend: str, request: Request) -> EmulatedBench:
    if backend == "pair":
        return EmulatedPairBench(**request.pick("meter", "transmit_angle_deg", *SCENE_OPTIONS))
    if "transmit_angle_deg" in request.typed:
        raise UsageError("--transmit-angle needs --backend pair")
    if backend == "phaser":
        request.refuse_others("the emulated Phaser", *SCENE_OPTIONS)
        return EmulatedKit(**request.pick(*SCENE_OPTIONS))
    benches: dict[str, Callable[..., EmulatedBench]] = {
        "adar1000": EmulatedArray,
        "command": EmulatedTextBench,
        "surface": EmulatedSurface,
    }
    if backend not in benches:
        raise UsageError(
            f"{backend} cannot be emulated", "Choose phaser, adar1000, command, surface or pair"
        )
    return benches[backend](**request.pick("meter", *SCENE_OPTIONS))
