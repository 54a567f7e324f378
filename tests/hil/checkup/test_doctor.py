import os
import subprocess
from pathlib import Path

import pytest
from support import UB3, flags

import hil
from sim_backend.emulator.pluto import Receiver


def failures(checks):
    assert all(check.fix for check in checks if check.ok is False)
    return {check.name: f"{check.detail} {check.fix}" for check in checks if check.ok is False}


def test_a_healthy_kit_over_the_air(start_kit, ub3):
    kit = start_kit(angle_deg=17, frequency_hz=10.3e9)
    outcome = ub3("doctor", *flags(kit, frequency=False), "--over-the-air", "--json")
    details = {check["name"]: check["detail"] for check in outcome.json["checks"]}
    assert (outcome.status, outcome.json["ok"]) == (0, True)
    assert "10.3000 GHz" in details["source"]
    assert "+15°" in details["sign of the angle"]
    assert "ms per round trip" in details["latency"]
    assert kit.transmitter_is_safe


@pytest.mark.parametrize(
    ("scene", "name", "words"),
    [
        ({"faults": ("one-receiver",)}, "kit", "2r2t"),
        ({"faults": ("busy-receiver",)}, "kit", "another program"),
        ({"faults": ("awaits-trigger",)}, "kit", "waiting for a trigger"),
        ({"faults": ("low-supply",)}, "USB-C supply", "4.25 V"),
        ({"faults": ("overheated",)}, "temperature", "85"),
        ({"faults": ("unlocked",)}, "tuning voltage", "not locked"),
        ({"no_source": True}, "source", "Switch the source on"),
        ({"dead_elements": (6,)}, "elements", "Element 6 is dead"),
        ({"source_db": 20}, "headroom", "clipped"),
    ],
)
def test_each_fault_is_named(start_kit, scene, name, words):
    kit = start_kit(**scene)
    assert words in failures(hil.doctor(**kit.options))[name]
    assert kit.transmitter_is_safe


def test_a_low_supply_current_is_only_a_warning(start_kit):
    kit = start_kit()
    kit.current_a = 1.0
    checks = {check.name: check for check in hil.doctor(**kit.options)}
    assert (failures(checks.values()), checks["board current"].ok) == ({}, None)


def test_swapped_uris(start_kit, ub3):
    kit = start_kit().options
    swapped = kit | {"phaser_uri": kit["sdr_uri"], "sdr_uri": kit["phaser_uri"]}
    assert "swapped" in failures(hil.doctor(**swapped))["Pluto"]
    with pytest.raises(hil.HardwareError, match="swapped"):
        hil.open_backend("phaser", **swapped)


def test_each_endpoint_is_judged_alone(start_kit):
    kit = start_kit()
    kit.sdr_server.stop()
    found = failures(hil.doctor(**kit.options))
    assert list(found) == ["Pluto"]
    assert "refused" in found["Pluto"]


def test_stale_captures_are_caught_and_discarding_cures_them(start_kit, monkeypatch):
    monkeypatch.setattr(Receiver, "set_buffer_count", lambda self, count: None)
    options = start_kit().options
    checks = {check.name: check for check in hil.doctor(True, **options)}
    assert (checks["fresh captures"].value, failures(checks.values())) == (3, {})


@pytest.mark.parametrize(
    ("module", "words"),
    [("", "iio.py is not libiio's binding"), ("raise AttributeError('no symbol')", "libiio0")],
)
def test_a_broken_installation(module, words):
    Path("iio.py").write_text(module)
    environment = os.environ | {"PYTHONPATH": "."}
    done = subprocess.run([*UB3, "doctor"], env=environment, capture_output=True, text=True)
    assert (done.returncode, words in done.stdout) == (1, True)
