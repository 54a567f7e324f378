import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import array_factor_db

import hil
from sim_backend.emulator.kit import WIRING

ENDFIRE_STEP_DEG = 176.94  # 14 mm at 10.525 GHz


def test_ub3_picks_the_nearest_beam_across_the_field_of_view(start_kit):
    kit = start_kit()
    with hil.open_backend("phaser", **kit.options) as phaser:
        for angle_deg in (-55, -45, -30, -17, -5, 0, 10, 17, 30, 35, 45, 55):
            kit.move_source(angle_deg)
            step_deg = ENDFIRE_STEP_DEG * np.sin(np.radians(angle_deg))
            assert hil.align(phaser, 40).beam == round(step_deg / 45) + 3, angle_deg


def test_a_sweep_has_the_array_factor_in_dbfs(start_kit):
    with hil.open_backend("phaser", beams=32, **start_kit(angle_deg=-25).options) as phaser:
        hil.sweep(phaser, out="sweep.jsonl")
    trace = hil.read_trace("sweep.jsonl")
    source_step_deg = ENDFIRE_STEP_DEG * np.sin(np.radians(-25))
    expected = array_factor_db(8, trace.codebook.phase_steps_deg, source_step_deg)
    peak_dbfs = 20 * np.log10(8 * 50 / 2048) + 6
    strong = expected > -25
    assert trace.rss_db[0, strong] == pytest.approx(expected[strong] + peak_dbfs, abs=0.25)
    assert hil.replay(trace, 32, "sweep").picks == [expected.argmax()]


def test_a_recorded_sweep_replays_to_the_same_beam(start_kit):
    with hil.open_backend("phaser", **start_kit(angle_deg=17).options) as phaser:
        live = hil.sweep(phaser, 3, out="sweep.jsonl")
    assert hil.replay(hil.read_trace("sweep.jsonl")).picks == [live.beam] * 3 == [4] * 3


@pytest.mark.parametrize("beams", [8, 64])
def test_a_steer_and_a_capture_cost_at_most_ten_round_trips(start_kit, beams):
    kit = start_kit()
    with hil.open_backend("phaser", beams=beams, **kit.options) as phaser:
        before = kit.round_trips
        for beam in np.random.default_rng(0).integers(beams, size=200):
            phaser.steer(beam)
            phaser.measure(1)
        assert (kit.round_trips - before) / 200 <= 10


def test_each_element_alone_is_the_one_that_the_board_labels(start_kit):
    errors_db = (0, -1, -2, -3, -4, -5, -6, -7)
    with hil.open_backend("phaser", **start_kit(gain_errors_db=errors_db).options) as phaser:
        levels = []
        for weights in np.eye(8):
            either_way = [(phaser.set_weights(s * weights), phaser.measure(1))[1] for s in (1, -1)]
            levels.append(np.mean(either_way))  # which cancels what the muted ones leak
    assert np.subtract(levels, levels[0]) == pytest.approx(errors_db, abs=0.25)


@pytest.mark.parametrize("way_out", [None, RuntimeError, KeyboardInterrupt])
def test_the_transmitter_is_safe_on_opening_and_on_every_way_out(start_kit, adi, way_out):
    kit = start_kit()
    assert not kit.transmitter_is_safe
    try:
        with hil.open_backend("phaser", **kit.options):
            assert kit.transmitter_is_safe
            adi.ad9361(kit.options["sdr_uri"]).tx_hardwaregain_chan1 = -3
            adi.one_bit_adc_dac(kit.options["phaser_uri"]).gpio_vctrl_2 = 1
            if way_out:
                raise way_out
    except (RuntimeError, KeyboardInterrupt):
        pass
    assert kit.transmitter_is_safe


def test_two_kits_in_one_process_are_each_left_safe(start_kit, adi):
    first, second = start_kit(), start_kit()
    with hil.open_backend("phaser", **first.options):
        adi.one_bit_adc_dac(first.options["phaser_uri"]).gpio_vctrl_2 = 1
        hil.open_backend("phaser", **second.options).close()
    assert first.transmitter_is_safe


def test_the_pluto_is_put_in_full_duplex_under_software_control(start_kit, adi):
    kit = start_kit()
    with hil.open_backend("phaser", **kit.options):
        debug = adi.ad9361(kit.options["sdr_uri"])
        assert debug._get_iio_debug_attr("adi,frequency-division-duplex-mode-enable") == 1
        assert debug._get_iio_debug_attr("adi,ensm-enable-txnrx-control-enable") == 0


def test_a_source_is_followed_as_it_drifts_through_dc_and_out_of_the_band(start_kit):
    kit = start_kit()
    with hil.open_backend("phaser", **kit.options) as phaser:
        levels = []
        for drift_mhz in range(25):
            kit.scene = replace(kit.scene, frequency_hz=10.525e9 + drift_mhz * 1e6)
            levels.append(phaser.measure(1)[0])
    assert np.ptp(levels) < 0.1


@pytest.mark.parametrize(
    ("scene", "words"), [({"source_db": 20}, "clipped"), ({"no_source": True}, "No tone")]
)
def test_warnings(start_kit, scene, words):
    with hil.open_backend("phaser", **start_kit(**scene).options) as phaser:
        assert any(words in warning for warning in hil.align(phaser, 20).warnings)


def test_flipping_changes_the_angles_sign_and_not_the_beam(start_kit):
    with hil.open_backend("phaser", flip_angle=True, **start_kit(angle_deg=17).options) as phaser:
        result = hil.align(phaser, 20)
    assert (result.beam, result.angle_deg) == (4, pytest.approx(-14.7, abs=0.1))


@pytest.mark.parametrize("uri", [None, "", " ", "ip:", "ip::30431", "usb:", "phaser.local"])
def test_a_uri_that_would_scan_is_refused(start_kit, uri):
    kit = start_kit()
    with pytest.raises(hil.UsageError):
        hil.open_backend("phaser", **kit.options | {"sdr_uri": uri})
    assert kit.round_trips == 0


@pytest.mark.parametrize("beams", [16, 128])
def test_beam_memory_gives_the_same_beams(start_kit, beams):
    kit = start_kit(angle_deg=20, second_path_deg=-70, second_path_db=0, snr_db=70)
    for beam_ram in (False, True):
        with hil.open_backend("phaser", beams=beams, beam_ram=beam_ram, **kit.options) as phaser:
            hil.sweep(phaser, out=f"{beam_ram}.jsonl")
    direct, stored = (10 ** (hil.read_trace(f"{x}.jsonl").rss_db / 20) for x in (False, True))
    assert stored == pytest.approx(direct, abs=0.003)
    assert not any(chip.number("beam_mem_enable") for chip in kit.chips.values())


def test_from_beam_memory_a_steer_and_a_capture_cost_seven_round_trips(start_kit):
    kit = start_kit()
    with hil.open_backend("phaser", beams=64, beam_ram=True, **kit.options) as phaser:
        phaser.measure(1)
        before = kit.round_trips
        phaser.steer(40)
        phaser.measure(1)
        assert kit.round_trips - before == 7


def test_a_second_path_makes_a_second_peak(start_kit):
    kit = start_kit(angle_deg=30.57, second_path_deg=-30.57, second_path_db=-4)
    with hil.open_backend("phaser", **kit.options) as phaser:
        hil.sweep(phaser, out="run.jsonl")
    levels_db = hil.read_trace("run.jsonl").rss_db[0]
    assert levels_db[5] - levels_db[1] == pytest.approx(4, abs=0.1)


def test_the_wire_log_has_every_exchange(start_kit):
    kit = start_kit()
    with hil.open_backend("phaser", wire_log="wire.log", **kit.options) as phaser:
        assert hil.align(phaser, 20).beam == 3
    log = Path("wire.log").read_text()
    assert len(re.findall(r"#\d+ < ", log)) >= kit.round_trips
    assert "INPUT voltage2 phase" in log
    assert "READBUF" in log


def test_a_spur_does_not_drag_the_tuning_away(start_kit):
    kit = start_kit()
    receiver, source = kit.pluto.receiver, kit.pluto.receiver._signal
    with hil.open_backend("phaser", **kit.options) as phaser:
        level_db = phaser.measure(1)
        receiver._signal = lambda: [(1.602e9, [2, 2])]  # all that a null leaves, wherever the LO is
        phaser.measure(8)
        receiver._signal = source
        assert phaser.measure(1) == pytest.approx(level_db, abs=0.1)


def test_a_second_program_is_refused_before_it_disturbs_the_first(start_kit):
    kit = start_kit()
    with hil.open_backend("phaser", **kit.options) as phaser:
        level_db = phaser.measure(1)
        with pytest.raises(hil.HardwareError, match="busy"):
            hil.open_backend("phaser", **kit.options)
        assert phaser.measure(1) == pytest.approx(level_db, abs=0.1)


def test_a_taper_comes_out_as_it_was_asked_for(start_kit):
    kit, taper_db = start_kit(), np.array([-12, -6, -2, 0, 0, -1, -3, -9])
    with hil.open_backend("phaser", **kit.options) as phaser:
        phaser.set_weights(10 ** (taper_db / 20))
        responses = [kit.chips[chip].response("rx", channel) for chip, channel, _ in WIRING]
    off_db = np.abs(20 * np.log10(np.abs(responses)) - taper_db)
    assert (off_db <= 0.1 + 0.15 * np.abs(taper_db)).all()  # what the elements' spread leaves
