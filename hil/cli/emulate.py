"""`ub3 emulate`."""

import json
import sys
import time
from contextlib import suppress

from hil.cli.common.output import emit_json
from hil.cli.common.request import Request, command, flag
from hil.settings.options import field_names
from sim_backend.emulator.array import EmulatedArray
from sim_backend.emulator.bench import EmulatedBench
from sim_backend.emulator.kit import EmulatedKit
from sim_backend.emulator.scene import Scene

SCENE_OPTIONS = field_names(Scene)
ARRAY = flag("--array", "Serve a 4×8 ADAR1000 array and a meter, and not a Phaser.")


@command({"Bench": (ARRAY, "meter"), "Scene": SCENE_OPTIONS})
def emulate(request: Request) -> None:
    """Serve an emulated kit on free loopback ports, until stopped."""
    with _start(request) as kit, suppress(KeyboardInterrupt):
        if request.get("json"):
            emit_json(kit.options)
        else:
            print(
                "# Serving until Ctrl-C. Save these lines as kit.toml, and in another terminal run:"
            )
            print("#     ub3 align --config kit.toml --policy guided")
            backend = "adar1000" if request.get("array") else "phaser"
            for key, value in {"backend": backend, **kit.options}.items():
                print(f"{key} = {json.dumps(value)}")
        sys.stdout.flush()
        while True:
            time.sleep(0.2)
    state = "safe" if kit.transmitter_is_safe else "NOT safe"
    print(f"Served {kit.round_trips} round trips. The transmitter is {state}.", file=sys.stderr)


def _start(request: Request) -> EmulatedBench:
    if request.get("array"):
        return EmulatedArray(**request.pick("meter", *SCENE_OPTIONS))
    request.refuse_others("the emulated Phaser", *SCENE_OPTIONS)
    return EmulatedKit(**request.pick(*SCENE_OPTIONS))
