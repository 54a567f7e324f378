"""Stock pyadi-iio and libiio against the emulator, with none of our driver."""

import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from support import program


def bring_up(adi, kit, without=None):
    sdr = adi.ad9361(uri=kit.options["sdr_uri"])
    phaser = adi.CN0566(uri=kit.options["phaser_uri"], sdr=sdr)
    steps = {
        "configure": lambda: phaser.configure("rx"),
        "attenuators": lambda: phaser.set_all_gain(127),
        "phases": lambda: [setattr(element, "rx_phase", 0) for element in phaser.elements.values()],
        "latch": phaser.latch_rx_settings,
        "manual gain": lambda: [setattr(sdr, f"gain_control_mode_chan{n}", "manual") for n in "01"],
        "gain": lambda: phaser.set_rx_hardwaregain(0),
        "one buffer": lambda: sdr._rxadc.set_kernel_buffers_count(1),
        "pluto lo": lambda: setattr(sdr, "rx_lo", 2_200_000_000),
        "lo": lambda: setattr(phaser, "lo", 10.525e9 + 2.2e9 - 0.96e6),  # 32 bins under DC
    }
    for name, step in steps.items():
        if name != without:
            step()
    time.sleep(0.06)  # for the LO
    return phaser, sdr


def tone_counts(sdr):
    return abs(np.fft.fft(sum(sdr.rx()))[-32]) / 1024


def test_a_stock_script_finds_the_source(adi, start_kit):
    phaser, sdr = bring_up(adi, start_kit(angle_deg=20))
    steps_deg, levels = np.arange(-180, 180, 2.8125), []
    for step_deg in steps_deg:
        phaser.set_beam_phase_diff(step_deg)
        levels.append(tone_counts(sdr))
    sdr.rx_destroy_buffer()
    assert steps_deg[np.argmax(levels)] == pytest.approx(60.5, abs=1.5)
    assert max(levels) == pytest.approx(400, rel=0.02)
    assert phaser.read_monitor()[:4] == pytest.approx([38, 1.8, 3.0, 3.3], abs=0.01)


@pytest.mark.parametrize(
    "step", ["configure", "attenuators", "phases", "latch", "manual gain", "gain", "pluto lo", "lo"]
)
def test_leaving_out_a_step_spoils_the_level(adi, start_kit, step):
    _, sdr = bring_up(adi, start_kit(), without=step)
    level = tone_counts(sdr)
    sdr.rx_destroy_buffer()
    assert not 200 < level < 800


def test_with_four_kernel_buffers_three_captures_are_stale(adi, start_kit):
    phaser, sdr = bring_up(adi, start_kit(), without="one buffer")
    sdr.rx()
    phaser.set_beam_phase_diff(90)
    assert [tone_counts(sdr) > 200 for _ in range(4)] == [True, True, True, False]
    with pytest.raises(OSError, match="busy"):
        sdr._rxadc.set_kernel_buffers_count(1)
    sdr.rx_destroy_buffer()


def test_phases_are_programmed_as_the_kernel_driver_would(adi, start_kit):
    kit = start_kit()
    phaser, _ = bring_up(adi, kit)
    phaser.elements[1].rx_phase = -47.8125
    phaser.latch_rx_settings()
    assert np.angle(kit.chips["BEAM1"].response("rx", 2), deg=True) == pytest.approx(315 - 360)
    with pytest.raises(OSError, match="Invalid"):
        phaser.elements[1].rx_phase = 1e-5


def test_unknown_attributes_and_commands_are_refused(start_kit):
    address = ("127.0.0.1", start_kit().phaser_server.port)
    with socket.create_connection(address) as client, client.makefile("rb") as replies:
        client.sendall(b"WRITE iio:device0 INPUT voltage0 fase 2\r\n1\0READ nobody x\r\nZPRINT\r\n")
        assert [replies.readline() for _ in range(3)] == [b"-2\n", b"-19\n", b"-22\n"]


@pytest.mark.parametrize(("uri", "device"), [("phaser_uri", "BEAM0"), ("sdr_uri", "ad9361-phy")])
def test_iio_info(start_kit, uri, device):
    command = [program("iio_info", "libiio-utils"), "-u", start_kit().options[uri]]
    info = subprocess.run(command, capture_output=True, text=True, check=True)
    assert device in info.stdout
    assert info.stderr == ""


def test_a_stock_script_can_start_a_tone(adi, start_kit):
    kit = start_kit()
    sdr = adi.ad9361(uri=kit.options["sdr_uri"])
    sdr.dds_single_tone(500_000, 0.9, 1)
    assert list(map(float, sdr.dds_scales)) == [0, 0, 0, 0, 0.9, 0, 0.9, 0]


def test_a_filter_file_sets_the_sample_rate(adi, start_kit):
    sdr = adi.ad9361(uri=start_kit().options["sdr_uri"])
    Path("mine.ftr").write_text(
        "RX 3 GAIN 0 DEC 2\nRRX 983040000 122880000 61440000 30720000 30720000 15360000\n1,1\n"
    )
    sdr.filter = "mine.ftr"
    assert sdr.sample_rate == 15_360_000


def test_gain_codes_follow_the_measured_curve(adi, start_kit):
    kit = start_kit()
    phaser, _ = bring_up(adi, kit)

    def gains_db(code, attenuated=False):
        for element in phaser.elements.values():
            element.rx_gain, element.rx_attenuator = code, attenuated
        phaser.latch_rx_settings()
        responses = [chip.response("rx", n) for chip in kit.chips.values() for n in range(4)]
        return 20 * np.log10(np.abs(responses))

    for code, measured_db in [(0, -19.1), (32, -9.9), (112, -2.4), (127, 0)]:
        assert gains_db(code) == pytest.approx([measured_db] * 8, abs=1.5)
    assert gains_db(112).mean() == pytest.approx(-2.4, abs=0.2)
    assert np.ptp(gains_db(32)) > 1
    assert gains_db(127, attenuated=True) == pytest.approx([-19] * 8, abs=4)
