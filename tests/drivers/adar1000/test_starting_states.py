"""From any state, a gate gets only what it had or what was declared, judged by the writes alone."""

import itertools
from contextlib import suppress
from functools import cache

import pytest

import hil
from sim_backend.emulator.adar1000 import CHANNELS
from sim_backend.emulator.device import Key, Refusal, keys

PA_V, LNA_V = (-2.5, -1.1), (-2.4, -0.3)
ONE_CHIP = {"chips": ["csb1_chip1"], "chip_elements": [[2, 6, 5, 1]], "element_map": [[1, 2, 5, 6]]}
BITS = ["bias_mem_enable", "bias_ctrl", "tr_source", "tr_spi", "tx_en", "rx_en"]
BITS += ["lna_bias_out_enable"]
READINGS = list(itertools.product(["data sheet", "pyadi-iio"], [0, 1]))  # with the T/R pin


def left_by_an_owner(**bits):
    """The owner's script wrote only ON, so every OFF register still holds 0 V."""
    own = keys("", [""], **dict.fromkeys(BITS, 0) | bits, lna_bias_on=37, lna_bias_off=0)
    return own | keys("OUTPUT", CHANNELS, pa_bias_on=58, pa_bias_off=0)


EVERY_STATE = [
    left_by_an_owner(**dict(zip(BITS, values, strict=True)))
    for values in itertools.product((0, 1), repeat=len(BITS))
]


def gates_of(state, source, pin):
    """The volts on each gate, from a table that shares nothing with the driver or the emulator."""
    bit = {name: int(state[Key(name)]) for name in BITS}
    if not bit["bias_ctrl"]:
        pa_is_on = lna_is_on = True
    elif bit["tr_source"]:
        pa_is_on, lna_is_on = pin, not pin
    elif source == "data sheet":
        pa_is_on, lna_is_on = bit["tx_en"], bit["rx_en"]
    else:
        pa_is_on, lna_is_on = bit["tr_spi"], not bit["tr_spi"]
    used = {c: Key("pa_bias_on" if pa_is_on else "pa_bias_off", "OUTPUT", c) for c in CHANNELS}
    if bit["lna_bias_out_enable"]:
        used["lna"] = Key("lna_bias_on" if lna_is_on else "lna_bias_off")
    if bit["bias_mem_enable"]:
        return dict.fromkeys(used, "memory")
    return {gate: -0.018824 * int(state[key]) for gate, key in used.items()}


@cache
def gates_in_each_reading(state):
    """Of a state's items. Most sequences of writes pass through the same few states."""
    return [gates_of(dict(state), *reading) for reading in READINGS]


def strays(found, writes, options):
    """Each gate that these writes take to a voltage that is neither declared nor its own."""
    states = [found]
    for key, value in writes:
        if states[-1].get(key, value) != value:
            states.append(states[-1] | {key: value})
    gates = [gates_in_each_reading(tuple(state.items())) for state in states]
    for reading, (had, *later) in zip(READINGS, zip(*gates, strict=True), strict=True):
        for gate, volts in {item for each in later for item in each.items()}:
            low, high = options["lna_bias_v" if gate == "lna" else "pa_bias_v"] or (0, -1)
            is_wired = gate == "lna" or not options.get("no_external_pa")
            if (
                is_wired
                and volts != had.get(gate)
                and (volts == "memory" or not low <= volts <= high)
            ):
                yield gate, volts, reading


@pytest.fixture
def wire(start_array):
    """Open and close one chip from a state. Gives the writes that reached it."""
    bench = start_array()
    chip = bench.chips[0]
    bench.array_server.devices = {"iio:device0": chip}
    powered_up, write = dict(chip.attributes), chip.write

    def open_and_close(found, options, failing=None, arrives=False):
        writes, turns = [], itertools.count()

        def recorded(key, value):
            fails = next(turns) == failing
            if arrives or not fails:
                writes.append((key, value))
                write(key, value)
            if fails:
                raise Refusal(22)

        chip.attributes, chip.write = powered_up | found, recorded
        with suppress(hil.HardwareError):
            hil.open_backend(
                "adar1000", **bench.options | ONE_CHIP | {"meter": "none"} | options
            ).close()
        return tuple(writes)

    return open_and_close


@pytest.mark.parametrize(
    ("pa", "lna_v", "transmit"),
    [
        ({"pa_bias_v": None}, None, False),
        *itertools.product(
            [{"pa_bias_v": PA_V}, {"pa_bias_v": None, "no_external_pa": True}],
            [None, LNA_V],
            [False, True],
        ),
    ],
)
def test_every_state_with_a_failure_at_every_write(wire, pa, lna_v, transmit):
    options = pa | {"lna_bias_v": lna_v, "transmit": transmit}
    states_by_writes = {}
    for found in EVERY_STATE:
        states_by_writes.setdefault(wire(found, options), []).append(found)
    refused = states_by_writes.pop((), [])
    assert len(refused) == 0 if lna_v else 0 < len(refused) < len(EVERY_STATE)
    for whole, states in states_by_writes.items():
        # The driver reads a chip only before it writes, so these states also fail alike.
        sequences = {whole} | {
            wire(states[0], options, failing, arrives)
            for failing, (key, _) in enumerate(whole)
            for arrives in [False, True][: 1 + (key in states[0])]
        }
        of_gates = {tuple(w for w in writes if w[0] in states[0]) for writes in sequences}
        for found, writes in itertools.product(states, of_gates):
            assert list(strays(found, writes, options)) == [], found


@pytest.mark.parametrize(
    ("bits", "options", "untouched"),
    [
        ({"bias_ctrl": 1, "tx_en": 1}, {}, "tx_en"),
        ({"bias_ctrl": 1, "rx_en": 1, "lna_bias_out_enable": 1}, {}, "rx_en"),
        ({"lna_bias_out_enable": 1}, {"pa_bias_v": PA_V}, "bias_ctrl"),
        (
            {"bias_ctrl": 1, "tr_spi": 1, "lna_bias_out_enable": 1},
            {"pa_bias_v": PA_V, "transmit": True},
            "tr_spi",
        ),
    ],
)
def test_a_bit_that_may_stay_is_left_and_the_board_is_not_refused(wire, bits, options, untouched):
    writes = wire(left_by_an_owner(**bits), {"pa_bias_v": None} | options)
    names = {key.name for key, _ in writes}
    assert ("phase" in names, untouched in names) == (True, False)


def test_the_emulator_follows_the_data_sheet(start_array):
    chip = start_array().chips[0]
    for found, chip.tr_pin in itertools.product(EVERY_STATE, (0, 1)):
        chip.attributes |= found
        if not chip.number("bias_mem_enable"):
            assert chip.gate_volts() == gates_of(found, "data sheet", chip.tr_pin)
