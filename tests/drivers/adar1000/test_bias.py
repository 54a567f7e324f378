"""No amplifier's gate ever leaves its declared range, on any way in or out."""

import re
from contextlib import suppress
from pathlib import Path

import pytest

import hil
from sim_backend.emulator.adar1000 import CHANNELS
from sim_backend.emulator.device import Key, Refusal, keys

PA_V, LNA_V = (-2.5, -1.1), (-2.4, -0.3)
ONE_CHIP = {"chips": ["csb1_chip1"], "chip_elements": [[2, 6, 5, 1]], "element_map": [[1, 2, 5, 6]]}
# In the chip's own bits, as an earlier program may have left it.
FOUND = {
    "just powered up": {},
    "DACs off": keys("", [""], bias_enable=1, bias_mem_enable=0),
    "LNAs on memory": keys("", [""], lna_bias_out_enable=1),
    "sending, with no off voltage": keys(
        "", [""], bias_mem_enable=0, bias_ctrl=1, tr_spi=1, tx_en=1
    )
    | keys("OUTPUT", CHANNELS, pa_bias_on=60),
}


def strays(chip):
    return {
        (gate, volts)
        for gate, history in chip.gate_history.items()
        for low, high in [LNA_V if gate == "lna" else PA_V]
        for volts in history
        if not low <= volts <= high
    }


def written(log="wire.log"):
    return re.findall(r"WRITE .*? (\w+) \d+\\r", Path(log).read_text())


def test_stock_pyadi_iio_reads_live_dacs_as_off(start_array, adi):
    bench = start_array()
    chip = adi.adar1000(
        bench.options["array_uri"], None, "csb1_chip1", 1, [[1, 2, 3, 4]], [1, 2, 3, 4]
    )
    assert (chip.bias_dac_enable, chip.bias_mem_enable, chip.channel1.pa_bias_on) == (0, 1, 0)
    chip.bias_dac_enable, chip.bias_mem_enable = True, False
    assert not chip.bias_dac_enable
    assert bench.gate_volts(bench.chips[0], 0) == 0


@pytest.mark.parametrize("found", FOUND)
@pytest.mark.parametrize("transmit", [False, True])
def test_a_whole_run(start_array, found, transmit):
    bench = start_array()
    for chip in bench.chips:
        chip.attributes |= FOUND[found]
    with hil.open_backend(
        "adar1000", transmit=transmit, lna_bias_v=LNA_V, **bench.options
    ) as array:
        assert hil.sweep(array).angle_deg == 0
    for chip in bench.chips:
        assert (len(chip.gate_history), strays(chip)) == (5, set())
        assert max(bench.gate_volts(chip, n) for n in range(4)) < PA_V[0] + 0.02


@pytest.mark.parametrize("found", FOUND)
def test_a_failure_at_any_one_write(start_array, found):
    bench = start_array()
    chip, options = (
        bench.chips[0],
        bench.options | ONE_CHIP | {"lna_bias_v": LNA_V, "meter": "none"},
    )
    powered_up, write = dict(chip.attributes), chip.write
    hil.open_backend("adar1000", transmit=True, wire_log="wire.log", **options).close()
    for failing in range(len(written())):
        turns = iter(range(1000))

        def fail_once(key, value, turns=turns, failing=failing):
            if next(turns) == failing:
                raise Refusal(22)
            write(key, value)

        chip.attributes, chip.write = powered_up | FOUND[found], fail_once
        with suppress(hil.HardwareError):
            hil.open_backend("adar1000", transmit=True, **options).close()
        assert strays(chip) == set(), failing


@pytest.mark.parametrize("dacs_read", ["0", "1"])
def test_undeclared_amplifiers_on_memory_are_refused_before_any_write(start_array, dacs_read):
    bench = start_array()
    for chip in bench.chips[:-1]:
        chip.attributes[Key("bias_mem_enable")] = "0"
    bench.chips[-1].attributes[Key("bias_enable")] = dacs_read
    with pytest.raises(hil.HardwareError, match=r"csb2_chip4.*--pa-bias"):
        hil.open_backend("adar1000", wire_log="wire.log", **bench.options | {"pa_bias_v": None})
    assert written() == []


@pytest.mark.parametrize("found", ["LNAs on memory", "DACs off"])
def test_so_are_undeclared_lnas_that_we_would_hand_0_v(start_array, found):
    bench = start_array()
    bench.chips[0].attributes |= FOUND[found] | FOUND["LNAs on memory"]
    with pytest.raises(hil.HardwareError, match="--lna-bias"):
        hil.open_backend("adar1000", wire_log="wire.log", **bench.options)
    assert written() == []


def test_a_board_that_its_owner_has_biased_receives_untouched(start_array):
    bench = start_array()
    for chip in bench.chips:
        chip.attributes[Key("bias_mem_enable")] = "0"
    options = bench.options | {"pa_bias_v": None}
    with hil.open_backend("adar1000", wire_log="wire.log", **options) as array:
        assert hil.sweep(array).angle_deg == 0
        assert bench.transmitter_is_safe
    assert "phase" in written()
    assert {name for name in written() if "bias" in name or name == "reset"} == {
        "bias_mem_enable",  # off, as it was
        "bias_current_rx",
        "bias_current_rx_lna",
    }


def test_a_board_with_no_amplifiers_needs_no_voltage(start_array):
    options = start_array().options | {"pa_bias_v": None, "no_external_pa": True}
    with hil.open_backend("adar1000", **options) as array:
        assert hil.sweep(array).angle_deg == 0


def test_a_refusal_names_the_gate_and_both_voltages(start_array):
    bench = start_array()
    bench.chips[0].attributes |= FOUND["sending, with no off voltage"]
    with pytest.raises(hil.HardwareError, match=r"from -1\.13 V to 0\.00 V.*--pa-bias"):
        hil.open_backend("adar1000", **bench.options | ONE_CHIP | {"pa_bias_v": None})


@pytest.mark.parametrize(("polarity", "driver"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_the_external_switch_is_left_as_it_was_found(start_array, polarity, driver):
    bench = start_array()
    chip = bench.chips[0]
    chip.attributes |= keys("", [""], sw_drv_tr_state=polarity, sw_drv_en_tr=driver)
    hil.open_backend("adar1000", transmit=True, **bench.options | ONE_CHIP).close()
    assert (chip.number("sw_drv_tr_state"), chip.number("sw_drv_en_tr")) == (polarity, driver)
