"""The Phaser's synthesiser is slow to show a retune, and marginal at the top of its range."""

from dataclasses import replace

import numpy as np
import pytest
from support import flags

import hil


@pytest.mark.parametrize("frequency_hz", [10.0e9, 10.4e9, 10.7e9])
def test_the_lo_is_low_for_every_source_and_the_first_capture_has_the_tone(start_kit, frequency_hz):
    kit = start_kit(frequency_hz=frequency_hz)
    with hil.open_backend("phaser", **kit.options) as phaser:
        assert phaser.measure(1)[0] == pytest.approx(-8.2, abs=0.2)
    assert kit.synthesiser.lo_hz < 12.35e9


@pytest.mark.parametrize(("highest_hz", "frequency_hz"), [(12.4e9, 10.56e9), (12.1e9, 10.69e9)])
def test_a_marginal_kit_needs_no_option(start_kit, ub3, highest_hz, frequency_hz):
    kit = start_kit(highest_lo_hz=highest_hz, frequency_hz=frequency_hz)
    made = ub3("calibrate", *flags(kit, frequency=False), "--json").json
    kit.move_source(15)
    aligned = ub3("align", *flags(kit, frequency=False), "--cal", made["file"], "--json").json
    assert (aligned["beam"], aligned["warnings"]) == (4, [])
    assert hil.read_run(aligned["run_file"]).header.backend["if_hz"] == made["backend"]["if_hz"]
    assert kit.synthesiser.tuning_v < 12.72


def stored(frequency_hz, if_hz):
    backend = {"name": "phaser", "if_hz": if_hz}
    return hil.Calibration((0,) * 8, (1,) * 8, (0, 0), frequency_hz, backend)


def test_a_calibrations_if_is_kept_even_near_the_limit(start_kit):
    kit = start_kit(highest_lo_hz=12.55e9)
    with hil.open_backend("phaser", cal=stored(10.525e9, 2e9), **kit.options) as phaser:
        assert hil.sweep(phaser).warnings == []
    assert kit.pluto.phy.number("frequency", "OUTPUT", "altvoltage0") == 2e9


@pytest.mark.parametrize(
    ("scene", "options"),
    [({"highest_lo_hz": 12.4e9}, ["--if", "2.2GHz"]), ({"faults": ("unlocked",)}, [])],
)
def test_an_unlocked_lo_is_named_and_the_source_is_not_blamed(start_kit, ub3, scene, options):
    kit = start_kit(**scene)
    refusal = ub3("calibrate", *flags(kit), *options)
    assert refusal.refused(1, "LO is not locked")
    aligned = ub3("align", *flags(kit), *options, "--budget", 20)
    assert "LO is not locked" in aligned.err
    assert "source" not in (refusal.err + aligned.err).lower()


@pytest.mark.parametrize(("if_hz", "verdict"), [(None, True), (1.8e9, None), (2.0e9, False)])
def test_the_doctor_judges_the_tuning_voltage_against_its_own_supply(start_kit, if_hz, verdict):
    checks = hil.doctor(if_hz=if_hz, **start_kit(highest_lo_hz=12.4e9).options)
    assert {check.name: check.ok for check in checks}["tuning voltage"] is verdict


def test_a_spur_is_not_taken_for_the_source_and_the_band_takes_few_retunes(start_kit):
    kit = start_kit(frequency_hz=10.2345e9)
    source, write, retunes = kit.pluto.receiver._signal, kit.synthesiser.write, []

    def with_a_loud_spur_on_one_tuning():
        if_hz = kit.pluto.phy.number("frequency", "OUTPUT", "altvoltage0")
        on_it = abs(kit.synthesiser.lo_hz - if_hz - 10.53e9) < 10e6
        return [(if_hz + 5e6, np.full(2, 900))] if on_it else source()

    with hil.open_backend("phaser", **kit.options | {"frequency_hz": 10.525e9}) as phaser:
        kit.pluto.receiver._signal = with_a_loud_spur_on_one_tuning
        kit.synthesiser.write = lambda key, value: (retunes.append(value), write(key, value))
        assert hil.calibrate(phaser).frequency_hz == pytest.approx(10.2345e9, abs=5e3)
    assert len(retunes) < 75


def test_a_high_imported_source_may_drift(start_kit):
    kit = start_kit(frequency_hz=10.6e9)
    options = kit.options | {"frequency_hz": None, "cal": stored(10.6e9, 2.15e9)}
    kit.scene = replace(kit.scene, frequency_hz=10.6002e9)
    assert [check for check in hil.doctor(**options) if check.ok is False] == []
