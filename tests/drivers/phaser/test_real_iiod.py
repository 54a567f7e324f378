"""Debian's own iiod stands before the emulator, as the Pi's does before the Pluto.

iiod binds every interface, so this file runs itself in a network namespace with only loopback.
"""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from support import ROOT, wait_until

IIOD = ROOT / "build" / "iiod" / "usr" / "sbin" / "iiod"  # .ci/system-packages unpacks it here
ISOLATED = [
    "unshare",
    "--net",
    *(["--map-root-user"] if os.name == "posix" and os.getuid() else []),
]


def test_calibration_the_doctor_and_an_alignment_through_a_real_iiod(adi):
    if not IIOD.exists():
        pytest.skip("iiod is not unpacked: run .ci/system-packages")
    if subprocess.run([*ISOLATED, "ip", "link", "set", "lo", "up"], capture_output=True).returncode:
        pytest.skip("a network namespace cannot be had here")
    environment = os.environ | {
        "DBUS_SYSTEM_BUS_ADDRESS": "unix:path=/nonexistent",  # so that Avahi announces nothing
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    done = subprocess.run(
        [*ISOLATED, sys.executable, __file__],
        env=environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert (found["failed"], found["warnings"]) == ([], [])
    assert found["angle_deg"] == pytest.approx(-25, abs=2)
    assert "with iiod 0.2" in found["server"]


def relay_to(uri, port, stack):
    relay = subprocess.Popen([IIOD, "-p", str(port), "-u", uri], stdout=subprocess.DEVNULL)
    stack.callback(stack.enter_context(relay).kill)

    def listens():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    wait_until(listens)
    return f"ip:127.0.0.1:{port}"


def in_the_namespace():
    import hil

    assert not subprocess.check_output(["ip", "link", "show", "up"]), "no interface may be up"
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    with ExitStack() as stack:
        kit = stack.enter_context(
            hil.EmulatedKit(phase_errors_deg=(0, 17, 87, 8, 155, -174, 155, -112))
        )
        options = kit.options | {
            "phaser_uri": relay_to(kit.options["phaser_uri"], 30431, stack),
            "sdr_uri": relay_to(kit.options["sdr_uri"], 30432, stack),
        }
        with hil.open_backend("phaser", beams=64, **options) as phaser:
            calibration = hil.calibrate(phaser)
            kit.move_source(-25)
            result = hil.align(phaser, 16, "guided")
        checks = hil.doctor(True, cal=calibration, **options)
    found = {
        "failed": [check.detail for check in checks if check.ok is False],
        "server": checks[1].detail,
        "angle_deg": result.angle_deg,
        "warnings": result.warnings,
    }
    print(json.dumps(found))


if __name__ == "__main__":
    in_the_namespace()
