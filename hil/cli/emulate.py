"""`ub3 emulate`."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import click

from drivers.errors import UsageError
from drivers.options.option import omit, options_of, pick
from hil.cli.common.command import command, flag
from hil.cli.common.output import emit_json
from hil.cli.common.request import Request
from sim_backend.emulator.bench import EmulatedBench
from sim_backend.emulator.catalogue import EMULATIONS, Emulation
from sim_backend.emulator.scene import Scene

SCENE_OPTIONS = options_of(Scene)
USUAL = next(iter(EMULATIONS))
SERVING = "# Serving until Ctrl-C. Save these lines as kit.toml, and in another terminal run:"
ARRAY = flag("--array", "The same as --backend adar1000.")
BACKEND = click.Option(
    ["--backend", "bench"],  # these are not the names that `open_backend` takes
    metavar="NAME",
    help=", ".join(f"{name} (the {each.described})" for name, each in EMULATIONS.items())
    + f". Default: {USUAL}.",
)


@command(
    {"Bench": (BACKEND, ARRAY, "meter"), "Scene": (Scene, "transmit_angle_deg")},
    examples=["--angle 17", "--backend command --meter zmq"],
    main=("bench", "meter", "angle_deg", "speed_deg_per_s", "snr_db", "latency_ms"),
    can_warn=False,
)
def emulate(request: Request) -> None:
    """Serve an emulated bench on free loopback ports, until stopped."""
    name = request.get("bench", "adar1000" if request.get("array") else USUAL).strip().lower()
    if name not in EMULATIONS:
        raise UsageError(f"{name} cannot be emulated", f"Choose from: {', '.join(EMULATIONS)}")
    emulation = EMULATIONS[name]
    with _start(emulation, request) as kit, suppress(KeyboardInterrupt):
        config = (
            pick(emulation.config, ["backend"]) | kit.options | kit.table_options | emulation.config
        )
        if request.get("json"):
            emit_json(omit(config, ["backend"]))
        else:
            search = emulation.first_command
            lines = _toml_lines(config)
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


def _start(emulation: Emulation, request: Request) -> EmulatedBench:
    if "transmit_angle_deg" in request.typed.keys() - emulation.options:
        raise UsageError("--transmit-angle needs --backend pair")
    request.refuse_others(f"the emulated {emulation.described}", *emulation.options, *SCENE_OPTIONS)
    return emulation.start(**request.pick(*emulation.options, *SCENE_OPTIONS))
