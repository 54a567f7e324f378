import math
import threading

import pytest
from serial_peers import Peer
from support import wait_until

import hil
from drivers.links.lines import LineLink
from drivers.receivers.line_meter import LineMeter
from drivers.receivers.meter import MeterSettings
from drivers.receivers.scpi import ScpiMeter


def settings(port, **others):
    return MeterSettings(**{"meter": "scpi", "meter_port": port, "meter_timeout_s": 1} | others)


def test_half_a_line_is_never_returned():
    with Peer() as peer:
        link = LineLink("meter", peer.port, 9600, "\n")
        peer.say(b"\r\n-61")
        with pytest.raises(hil.HardwareError, match=f"{peer.port}.*only b'-61'"):
            next(link.lines(0.1))
        peer.say(b".5\r")
        assert next(link.lines(5)) == "-61.5"


def test_a_trickle_cannot_outlast_the_deadline_nor_a_flood_the_cap():
    with Peer(lambda command: b".") as peer:
        link = LineLink("meter", peer.port, 9600, "\n")
        link.send_bytes(b"\n" * 200)
        with pytest.raises(hil.HardwareError, match="no valid reply"):
            next(link.lines(0.1))
        peer.say(b"x" * 2000)
        with pytest.raises(hil.HardwareError, match="no line end"):
            next(link.lines(5))


@pytest.mark.parametrize(
    "port", ["", "socket://:1", "hwgrep://.*", "?*::INSTR", "TCPIP::::INSTR", "/dev/no-such-port"]
)
def test_a_bad_port_is_named(port):
    with pytest.raises(hil.HilError, match="meter") as refusal:
        LineLink("meter", port, 9600, "\n")
    assert port in str(refusal.value)


@pytest.mark.parametrize(
    ("reply", "in_watts", "level"),
    [
        (b"-6.15E+01\n", False, -61.5),
        (b"CALC:MARK:Y?\r\n-61.5 DBM\r\n", False, -61.5),  # it echoes
        (b"1.0E-06\n", True, -30),
        (b"1.0E-06 W\n", False, -30),
        (b"-6.15E+01,+0.00E+00\n", False, -61.5),  # a network analyser's marker
        (b"1;-61.5\n", False, -61.5),
        (b"SCPI> \r\nSCPI> -61.5\r\nSCPI> ", False, -61.5),
        (b":CALC:MARK1:Y -61.5\n", False, -61.5),
        (b"-999.0\n", False, math.nan),
        (b"9.9E37\n", False, math.inf),
        (b"9.0200E+40\n", False, math.nan),  # the HP 437B's invalid measurement
        (b"Sweeping...\r\n3 averages done\r\n-61.5\r\n", False, -61.5),
        (b"-9.9E+37\n", False, math.nan),
        (b"+9.91E37\n", True, math.nan),
    ],
)
def test_scpi(reply, in_watts, level):
    with Peer(lambda command: reply) as peer:
        meter = ScpiMeter(settings(peer.port, meter_query="CALC:MARK:Y?", meter_watts=in_watts))
        assert meter.read_db() == pytest.approx(level, nan_ok=True)
        assert peer.heard == [b"CALC:MARK:Y?\n"]


@pytest.mark.parametrize(
    "reply", [b"", b"-61", b'-113,"Undefined header"\n', b"1,5\n", b"2.4E9;-61\n", b"\xff\xfe\n"]
)
def test_scpi_silence_and_noise_are_errors(reply):
    with Peer(lambda command: reply) as peer, pytest.raises(hil.HardwareError, match=peer.port):
        ScpiMeter(settings(peer.port)).read_db()


@pytest.mark.parametrize(
    ("query", "reply", "level"),
    [
        ("INIT;*OPC?;:CALC:MARK:Y?", b"1\n-61.5\n", -61.5),
        ("CALC:MARK:Y?;*OPC?", b"-61.5;1\n", -61.5),
        ("INIT;*OPC?;:CALC:MARK:Y?", b"1;1\n", 1),
        ("MA", b"-61.5\r\n", -61.5),
    ],
)
def test_queries_with_two_replies_or_no_question_mark(query, reply, level):
    with Peer(lambda command: reply) as peer:
        meter = ScpiMeter(settings(peer.port, meter_query=query))
        assert [meter.read_db(), meter.read_db()] == [level, level]


def test_a_remote_receivers_lines_from_before_the_steer_are_discarded():
    with Peer() as peer:
        meter = LineMeter(settings(peer.port))
        peer.say(b"-11\n-12\n-1")
        wait_until(lambda: meter._link._wire._port.in_waiting == 10)
        meter.flush()
        threading.Timer(
            0.05, peer.say, [b"3\n-14\n\xf0boot v1.2\nRSSI: -50,5 dBm\r\nnan\n"]
        ).start()
        assert meter.read_db() == -50.5
        assert math.isnan(meter.read_db())
        assert "1 lines" in meter.take_warnings()[0]
        with pytest.raises(hil.HardwareError, match="no valid reply"):
            meter.read_db()
