"""`ub3 emulate`."""

import sys
import time
from contextlib import suppress

from hil.backends import field_names
from hil.cli.output import finish
from hil.cli.request import Request, command
from sim_backend.emulator.kit import EmulatedKit
from sim_backend.emulator.scene import Scene

SCENE_OPTIONS = field_names(Scene)


@command({"Scene": SCENE_OPTIONS})
def emulate(request: Request) -> None:
    """Serve an emulated kit on free loopback ports, until stopped."""
    with EmulatedKit(**request.pick(*SCENE_OPTIONS)) as kit, suppress(KeyboardInterrupt):
        options = kit.options
        example = (
            f"ub3 align --backend phaser --phaser-uri {options['phaser_uri']} "
            f"--sdr-uri {options['sdr_uri']} --frequency {options['frequency_hz'] / 1e9:.9g}GHz"
        )
        finish(request.get("json"), options, "Serving until Ctrl-C", {"Try": example})
        sys.stdout.flush()
        while True:
            time.sleep(0.2)
    state = "safe" if kit.transmitter_is_safe else "NOT safe"
    print(f"Served {kit.round_trips} round trips. The transmitter is {state}.", file=sys.stderr)
