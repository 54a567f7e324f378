import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import started, wait_until

import hil
from sim_backend.emulator.device import Refusal


def test_it_transmits_is_calibrated_and_aligns_in_both_axes(start_array):
    errors_deg = np.random.default_rng(0).uniform(-180, 180, 32)
    bench = start_array(meter="scpi", phase_errors_deg=tuple(errors_deg), dead_elements=(7,))
    with hil.open_backend("adar1000", transmit=True, beams=16, **bench.options) as array:
        assert not bench.transmitter_is_safe
        calibration = hil.calibrate(array)
        bench.move_source(-22, elevation_deg=14)
        result = hil.align(array, 32, "guided")
    assert bench.transmitter_is_safe
    assert [part.angle_deg for part in result.axes] == pytest.approx([13.7, -21.5], abs=0.1)
    assert (calibration.warnings, calibration.gain_won_db > 8) == (("Element 7 is dead.",), True)
    with pytest.raises(hil.UsageError, match="a calibration each"):
        hil.open_backend("adar1000", cal=calibration, **bench.options)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"pa_bias_v": None}, "wrong bias can destroy"),
        ({"pa_bias_v": [-1.1, -2.5]}, "off voltage"),
        ({"pa_bias_v": [-2.5, 1.1]}, "from -4.8 to 0"),
        ({"chips": ["a"]}, "four elements"),
        ({"element_map": [[1, 2]]}, "every element once"),
        ({"elements": 4}, "4×8"),
        ({"meter_port": None}, "needs meter_port"),
    ],
)
def test_wrong_settings_are_refused_before_connecting(start_array, change, words):
    bench = start_array()
    with pytest.raises(hil.UsageError, match=words):
        hil.open_backend("adar1000", transmit=True, **bench.options | change)
    assert bench.round_trips == 0


def test_a_meter_that_dies_ends_the_transmission(start_array):
    bench = start_array()
    with pytest.raises(hil.HardwareError, match="meter at socket"):  # noqa: SIM117
        with hil.open_backend("adar1000", transmit=True, **bench.options) as array:
            bench.meter_server.stop()
            hil.align(array)
    assert bench.transmitter_is_safe
    assert max(bench.gate_volts(chip, n) for chip in bench.chips for n in range(4)) < -2.4


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM")
def test_sigterm_switches_off_even_a_script_with_no_with_block(start_array):
    bench = start_array()
    opening = f"hil.open_backend('adar1000', transmit=True, **{bench.options})"
    script = f"import hil, time; {opening}; time.sleep(60)"
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        wait_until(lambda: not bench.transmitter_is_safe)
        process.send_signal(signal.SIGTERM)
    assert bench.transmitter_is_safe


def test_the_emulate_command_prints_a_config_file(ub3, adi):
    with started("emulate", "--array", "--meter", "lines", "--angle", 28) as emulator:
        Path("kit.toml").write_text("".join(emulator.stdout.readline() for _ in range(12)))
        result = ub3("align", "--config", "kit.toml", "--transmit", "--policy", "sweep", "--json")
    assert result.json["angle_deg"] == pytest.approx(28.3, abs=0.1)


def test_two_real_arrays_as_a_pair(start_array, start_kit):
    bench, kit = start_array(), start_kit(angle_deg=17)
    chip = {"chips": ["csb1_chip1"], "chip_elements": [[2, 6, 5, 1]], "element_map": [[1, 2, 5, 6]]}
    sender = hil.open_backend("adar1000", transmit=True, **bench.options | chip | {"meter": "none"})
    with hil.pair(sender, hil.open_backend("phaser", **kit.options)) as both:
        assert hil.align(both, 24, "sweep").axes[1].beam == 4
    assert bench.transmitter_is_safe


def test_one_failing_chip_leaves_no_other_on_and_closing_can_be_tried_again(start_array):
    bench = start_array()
    array = hil.open_backend("adar1000", transmit=True, **bench.options)

    def refuse(key, value):
        raise Refusal(5)

    bench.chips[0].write = refuse
    with pytest.raises(hil.HardwareError, match="could not confirm"):
        array.close()
    assert [chip.number("tx_en") for chip in bench.chips] == [1] + [0] * 7
    del bench.chips[0].write
    array.close()
    assert bench.transmitter_is_safe


def test_the_leakage_of_thirty_muted_elements_does_not_bias_a_calibration(start_array):
    with hil.open_backend("adar1000", **start_array().options) as array:
        calibration = hil.calibrate(array)
    assert np.abs(calibration.phase_deg).max() < 1
    assert min(calibration.gain) > 0.97
