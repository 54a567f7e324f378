import math
import threading

import pytest
from serial_peers import Peer
from support import wait_until

import hil
from drivers.links.serial_link import SerialLink
from drivers.receivers import meters


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(meters, "REPLY_WITHIN_S", 1.0)


def test_half_a_line_is_never_returned():
    with Peer() as peer:
        link = SerialLink("meter", peer.port, 9600, "\n")
        peer.say(b"\r\n-61")
        with pytest.raises(hil.HardwareError, match=f"{peer.port}.*only b'-61'"):
            next(link.lines(0.1))
        peer.say(b".5\r")
        assert next(link.lines(5)) == "-61.5"


def test_a_trickle_cannot_outlast_the_deadline_nor_a_flood_the_cap():
    with Peer(lambda command: b".") as peer:
        link = SerialLink("meter", peer.port, 9600, "\n")
        link.send_bytes(b"\n" * 200)
        with pytest.raises(hil.HardwareError, match="no valid reply"):
            next(link.lines(0.1))
        peer.say(b"x" * 2000)
        with pytest.raises(hil.HardwareError, match="no line end"):
            next(link.lines(5))


@pytest.mark.parametrize("port", ["", "socket://:1", "hwgrep://.*", "/dev/no-such-port"])
def test_a_bad_port_is_named(port):
    with pytest.raises(hil.HilError, match="meter") as refusal:
        SerialLink("meter", port, 9600, "\n")
    assert port in str(refusal.value)


@pytest.mark.parametrize(
    ("reply", "in_watts", "level"),
    [
        (b"-6.15E+01\n", False, -61.5),
        (b"CALC:MARK:Y?\r\n-61.5 DBM\r\n", False, -61.5),  # it echoes
        (b"1.0E-06\n", True, -30),
        (b"1.0E-06 W\n", False, -30),
        (b"9.9E37\n", False, math.inf),
        (b"-9.9E+37\n", False, math.nan),
        (b"+9.91E37\n", True, math.nan),
    ],
)
def test_scpi(reply, in_watts, level):
    with Peer(lambda command: reply) as peer:
        meter = meters.ScpiMeter(peer.port, 9600, "CALC:MARK:Y?", in_watts)
        assert meter.read_db() == pytest.approx(level, nan_ok=True)
        assert peer.heard == [b"CALC:MARK:Y?\n"]


@pytest.mark.parametrize(
    "reply", [b"", b"-61", b'-113,"Undefined header"\n', b"1,5\n", b"\xff\xfe\n"]
)
def test_scpi_silence_and_noise_are_errors(reply):
    with Peer(lambda command: reply) as peer, pytest.raises(hil.HardwareError, match=peer.port):
        meters.ScpiMeter(peer.port, 9600, "READ?", False).read_db()


def test_a_remote_receivers_lines_from_before_the_steer_are_discarded():
    with Peer() as peer:
        meter = meters.LineMeter(peer.port, 9600)
        peer.say(b"-11\n-12\n-1")
        wait_until(lambda: meter._link._port.in_waiting == 10)
        meter.forget_the_past()
        threading.Timer(
            0.05, peer.say, [b"3\n-14\n\xf0boot v1.2\nRSSI: -50,5 dBm\r\nnan\n"]
        ).start()
        assert meter.read_db() == -50.5
        assert math.isnan(meter.read_db())
        assert "1 lines" in meter.take_warnings()[0]
        with pytest.raises(hil.HardwareError, match="no valid reply"):
            meter.read_db()
