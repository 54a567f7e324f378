"""The Phaser among neighbours, with a drifting source, and behind servers that are not ours."""

import socket
import subprocess
import sys
import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import array_factor_db, flags, program

import hil
from drivers.links import endpoint

HZ = 10.525e9
FLAWED = (0, 17, 87, 8, 155, -174, 155, -112)
IDEAL = hil.Calibration((0,) * 8, (1,) * 8, (0, 0), HZ, {"name": "phaser"}, phase_sign=-1)


def opened(kit, **options):
    return hil.open_backend("phaser", beams=64, cal=IDEAL, **kit.options | options)


def retune(kit, frequency_hz):
    """Only our source: the neighbour stays where it was."""
    scene = kit.scene
    offset_hz = scene.frequency_hz + scene.neighbour_offset_hz - frequency_hz
    kit.scene = replace(scene, frequency_hz=frequency_hz, neighbour_offset_hz=offset_hz)


@pytest.mark.parametrize(("offset_hz", "level_db"), [(8e6, -6), (2e6, 10), (-2e6, 10), (-4e6, -15)])
def test_a_neighbour_changes_no_answer(start_kit, offset_hz, level_db):
    kit = start_kit(
        angle_deg=30, neighbour_deg=-30, neighbour_offset_hz=offset_hz, neighbour_db=level_db
    )
    with opened(kit) as phaser:
        for angle_deg, policy, budget in [
            (30, "monopulse", 3),
            (0, "guided", 16),
            (14.7, "sweep", 64),
        ]:
            kit.move_source(angle_deg)
            result = hil.align(phaser, budget, policy)
            assert (result.angle_deg, result.warnings) == (pytest.approx(angle_deg, abs=2), [])


def test_a_null_stays_a_null_and_costs_no_more_round_trips(start_kit):
    kit = start_kit(neighbour_deg=-30, neighbour_offset_hz=2e6, neighbour_db=10)
    with opened(kit) as phaser:
        steps_deg = phaser.codebook.phase_steps_deg
        levels_db = []
        for beam in range(64):
            phaser.steer(beam)
            before = kit.round_trips
            levels_db.append(phaser.measure(1)[0])
            assert kit.round_trips - before == 1
    expected_db = np.maximum(array_factor_db(8, steps_deg, 0), -30)
    assert np.maximum(levels_db - np.max(levels_db), -30) == pytest.approx(expected_db, abs=1.5)


def test_a_neighbour_who_switches_on_later_is_not_hopped_to(start_kit):
    kit = start_kit(angle_deg=20)
    with opened(kit) as phaser:
        kit.scene = replace(kit.scene, neighbour_deg=-30, neighbour_offset_hz=3e6, neighbour_db=10)
        assert hil.sweep(phaser).angle_deg == pytest.approx(20, abs=2)
        kit.scene = replace(kit.scene, no_source=True)
        assert "No tone was seen" in " ".join(hil.sweep(phaser).warnings)


@pytest.mark.parametrize("drift_mhz", [-25, -5, 5, 16, 25])
def test_a_source_that_has_drifted_is_found_by_the_synthesiser_alone(start_kit, drift_mhz):
    kit = start_kit(angle_deg=20, frequency_hz=HZ + 1e6 * drift_mhz)
    with opened(kit, frequency_hz=None) as phaser:
        result = hil.align(phaser, 3, "monopulse")
    (warning,) = result.warnings
    assert f"now at {(HZ + 1e6 * drift_mhz) / 1e9:.4f} GHz" in warning
    assert result.angle_deg == pytest.approx(20, abs=2)
    assert kit.pluto.phy.number("frequency", "OUTPUT", "altvoltage0") == 1.6e9
    assert 3e6 < kit.synthesiser.lo_hz - 1.6e9 - kit.scene.frequency_hz < 7e6


def test_a_healthy_array_passes_its_nightly_check_after_a_drift(start_kit, ub3):
    kit = start_kit()
    IDEAL.save("cal.json")
    line = [*flags(kit, frequency=False), "--cal", "cal.json"]
    ub3("sweep", *line, "--beams", 16, "--repeats", 2, "--out", "old.jsonl")
    retune(kit, HZ + 16e6)
    ub3("sweep", *line, "--beams", 16, "--repeats", 2, "--out", "new.jsonl")
    assert ub3("diff", "old.jsonl", "new.jsonl").status == 0
    examined = ub3("doctor", *line, "--strict")
    assert (examined.status, "10.5410 GHz, +16.0 MHz" in examined.out) == (0, True)


def test_a_source_that_jumps_between_readings_is_found_again(start_kit):
    kit = start_kit(angle_deg=20, neighbour_deg=-30, neighbour_offset_hz=-3e6)
    with opened(kit) as phaser:
        phaser.steer(43)
        before_db = phaser.measure(1)[0]
        retune(kit, HZ + 2e6)
        assert phaser.measure(1)[0] == pytest.approx(before_db, abs=0.2)


def test_if_either_tone_may_be_ours_both_are_given(start_kit):
    kit = start_kit(frequency_hz=HZ - 5e6, neighbour_deg=-30)
    with opened(kit, frequency_hz=None) as phaser:
        (warning,) = hil.align(phaser, 3, "monopulse").warnings
    assert all(words in warning for words in ("unclear", "10.5200 GHz", "10.5280 GHz"))
    checks = hil.doctor(cal=IDEAL, **kit.options | {"frequency_hz": None})
    assert "source" in [check.name for check in checks if check.warns]


def test_a_calibration_with_its_frequency_ignores_a_stronger_neighbour(start_kit, ub3):
    kit = start_kit(
        phase_errors_deg=FLAWED, neighbour_deg=25, neighbour_offset_hz=2e6, neighbour_db=10
    )
    made = ub3("calibrate", *flags(kit), "--json").json
    assert (made["frequency_hz"], made["warnings"]) == (pytest.approx(HZ, abs=5e3), [])
    left = np.exp(1j * np.radians(np.add(made["phase_deg"], FLAWED)))
    assert np.abs(np.angle(left, deg=True)).max() < 4


def test_a_search_of_the_whole_band_names_every_source(start_kit, ub3):
    kit = start_kit(frequency_hz=10.2e9, neighbour_deg=-30, neighbour_offset_hz=325e6)
    made = ub3("calibrate", *flags(kit, frequency=False), "--json").json
    assert made["frequency_hz"] == pytest.approx(10.2e9, abs=5e3)
    assert all(words in made["warnings"][0] for words in ("10.2000", "10.5250 GHz (6 dB weaker)"))


@pytest.mark.parametrize("stale", [1, 4])
def test_stale_captures_need_no_option(start_kit, ub3, stale):
    kit = start_kit(stale_captures=stale, phase_errors_deg=FLAWED)
    made = ub3("calibrate", *flags(kit), "--json").json
    assert (made["backend"]["discard"], made["warnings"]) == (stale, [])
    kit.move_source(-25)
    line = [*flags(kit, frequency=False), "--cal", made["file"], "--beams", 64, "--json"]
    aligned = ub3("align", *line, "--policy", "guided", "--budget", 12).json
    assert (aligned["angle_deg"], aligned["warnings"]) == (pytest.approx(-25, abs=2), [])


def test_staleness_is_measured_with_no_source(start_kit):
    with opened(start_kit(stale_captures=3, no_source=True)) as phaser:
        assert phaser.describe()["discard"] == 3


def test_a_pi_with_iiod_1_is_named(start_kit, ub3):
    kit = start_kit(faults=("iiod-1",))
    assert ub3("align", *flags(kit)).refused(1, "runs iiod 1.0")
    assert "runs iiod 1.0" in ub3("doctor", *flags(kit)).out
    assert kit.transmitter_is_safe


def test_libiio_0_is_loaded_though_1_is_found_first(adi, tmp_path):
    (tmp_path / "empty.c").write_text("int iio_create_context;")
    library = tmp_path / "libiio.so.1"
    subprocess.run([program("cc", "gcc"), "-shared", "-fPIC", "-o", library, "empty.c"], check=True)
    script = f"""import ctypes.util, hil
ctypes.util.find_library = lambda name: {str(library)!r}
print(hil.doctor()[0].detail)"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert said.stdout.startswith("libiio 0.2"), said.stderr


def test_a_name_is_looked_up_once_and_outside_the_deadline(start_kit, monkeypatch):
    kit = start_kit()
    look_up, asked = socket.getaddrinfo, []

    def noted(host, *rest):
        asked.append((host, threading.current_thread()))
        return look_up("127.0.0.1", *rest)

    monkeypatch.setattr(socket, "getaddrinfo", noted)
    monkeypatch.setattr(
        "drivers.links.endpoint._address_of", cache(endpoint._address_of.__wrapped__)
    )
    uris = {
        name: kit.options[name].replace("127.0.0.1", "localhost")
        for name in ("phaser_uri", "sdr_uri")
    }
    with opened(kit, **uris) as phaser:
        assert phaser.describe()["phaser_uri"].startswith("ip:localhost")
    assert asked == [("localhost", threading.current_thread())]


def test_the_kits_timeout_is_known_where_pythons_has_another_number(start_kit, tmp_path):
    uris = start_kit(faults=("awaits-trigger",)).options
    script = f"""import errno
errno.ETIMEDOUT = 60
import hil
hil.open_backend("phaser", **{uris!r})"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "waiting for a trigger" in said.stderr


def test_a_tuning_voltage_over_its_supply_discredits_the_monitor(start_kit):
    kit = start_kit(faults=("idle-monitor",))
    checks = {check.name: check for check in hil.doctor(**kit.options)}
    assert "the monitor is wrong" in checks["tuning voltage"].detail
    assert all(check.ok is not False for check in checks.values())
    assert kit.pluto.phy.number("frequency", "OUTPUT", "altvoltage0") == 1.6e9
