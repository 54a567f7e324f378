"""A link that stalls, crawls or lags leaves no transmitter on, and gives no stale reading."""

import time
from contextlib import suppress

import pytest
from support import wait_until

import hil
from drivers.links.endpoint import Endpoint


def test_an_array_is_switched_off_over_a_new_connection_if_its_own_is_half_open(start_array):
    bench = start_array()
    array = hil.open_backend("adar1000", transmit=True, **bench.options)
    bench.array_server.stall_clients()
    with suppress(hil.HardwareError):  # it cannot know that the stalled write was a harmless one
        array.close()
    assert bench.transmitter_is_safe


def test_so_is_a_pluto(start_kit, adi):
    kit = start_kit()
    with hil.open_backend("phaser", **kit.options):
        adi.ad9361(kit.options["sdr_uri"]).tx_hardwaregain_chan0 = -10
        kit.sdr_server.stall_clients()
    assert kit.transmitter_is_safe


def test_a_link_too_slow_to_close_all_chips_in_one_deadline(start_array):
    bench = start_array()
    with hil.open_backend("adar1000", transmit=True, **bench.options):
        bench.array_server.latency_ms = 22
    assert bench.transmitter_is_safe
    assert max(bench.gate_volts(chip, n) for chip in bench.chips for n in range(4)) < -2.4


def test_a_write_that_outlives_its_deadline_is_owned_up_to_and_none_follows(
    start_array, monkeypatch
):
    monkeypatch.setattr(Endpoint.call, "__defaults__", (1.5,))
    bench = start_array()
    chip, write = bench.chips[0], bench.chips[0].write

    def stall_as_it_switches_on(key, value):
        write(key, value)
        if (key.name, value) == ("powerdown", "0"):
            del chip.write
            bench.array_server.stall_clients()

    chip.write = stall_as_it_switches_on
    with pytest.raises(hil.HardwareError, match="no answer") as failure:
        hil.open_backend("adar1000", transmit=True, **bench.options)
    assert "still under way" in failure.value.__notes__[0]
    served = bench.round_trips
    bench.array_server.resume_clients()
    wait_until(lambda: bench.round_trips > served)
    time.sleep(0.2)
    assert (bench.round_trips, bench.transmitter_is_safe) == (served + 1, True)


def test_a_sockets_backlog_is_never_read_as_the_new_beam(start_array):
    with hil.open_backend("adar1000", **start_array(meter="lines").options) as array:
        best = hil.sweep(array).beam
        strong_db = array.measure(1)[0]
        time.sleep(0.5)  # over a hundred lines queue up
        array.steer(best + 2)
        assert not array.measure(1)[0] > strong_db - 15  # a null, perhaps undetected
