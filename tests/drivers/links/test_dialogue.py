"""Steerers and meters against instruments that talk as real ones do."""

import re
import socketserver
import struct
import threading
import time
import tomllib
from contextlib import ExitStack
from pathlib import Path

import pytest
from serial_peers import Peer
from support import ROOT

import hil
from sim_backend.emulator.loopback import LoopbackServer
from sim_backend.emulator.text_bench import EmulatedTextBench

LINE = re.compile(rb"[^\r\n]*[\r\n]")
WIRES = ["serial", "socket", "visa serial", "visa socket"]
PROMPTS = [b"[admin@MikroTik] > ", b"root@pi:~# ", b"\x1b[1;32muart:~$ \x1b[m", b"ch> "]


class Answering(socketserver.BaseRequestHandler):
    def handle(self):
        pending = b""
        while data := self.request.recv(999):
            pending += data
            while found := LINE.match(pending):
                pending = pending[found.end() :]
                self.request.sendall(self.server.answer(found[0]))


class LinePeer(Peer):
    command = LINE


@pytest.fixture
def serve():
    """Put a function from a command to its reply behind a port."""
    with ExitStack() as stack:

        def start(answer, wire="socket"):
            if wire.endswith("serial"):
                port = stack.enter_context(LinePeer(answer)).port
                return port if wire == "serial" else f"ASRL{port}::INSTR"
            server = LoopbackServer(Answering)
            server.answer = answer
            stack.callback(server.stop)
            return server.url if wire == "socket" else f"TCPIP0::127.0.0.1::{server.port}::SOCKET"

        yield start


class Rig:
    """Beam n reads -n dBm."""

    beam = 0

    def steer(self, command):
        self.beam = int(command.split()[-1])
        return b"OK\r\n"

    def read(self, command):
        return b"%d\r\n" % -self.beam if command.startswith(b"READ?") else b""


def options(steer_port, meter_port, **others):
    steering = {"steer_port": steer_port, "steer_command": "BEAM {beam}", "steer_reply": "OK"}
    return steering | {"beams": 8, "meter": "scpi", "meter_port": meter_port} | others


def swept(bench):
    return [-(bench.steer(beam), bench.measure(1)[0])[1] for beam in range(8)]


@pytest.mark.parametrize("wire", WIRES)
@pytest.mark.parametrize("slow", ["steer", "read"])
def test_a_late_reply_shifts_no_beam(serve, wire, slow):
    rig, caught = Rig(), threading.Event()

    def late(command):
        if rig.beam == 3 and not caught.is_set():
            reply = rig.read(command)
            caught.wait(10)
            time.sleep(0.05)
            return reply or rig.steer(command)
        return getattr(rig, slow)(command)

    ports = [
        serve(late if slow == name else getattr(rig, name), wire) for name in ("steer", "read")
    ]
    with hil.open_backend("command", **options(*ports, meter_timeout_s=0.6)) as bench:
        with pytest.raises(hil.HardwareError, match="no valid reply"):
            swept(bench)
        caught.set()
        assert swept(bench) == list(range(8))


def test_a_reply_that_never_comes_ends_the_dialogue(serve):
    rig = Rig()
    ports = serve(rig.steer), serve(lambda command: rig.read(command) * (rig.beam != 3))
    with hil.open_backend("command", **options(*ports, meter_timeout_s=0.3)) as bench:
        for words in ("no valid reply", "yet to answer", "yet to answer"):
            with pytest.raises(hil.HardwareError, match=words):
                swept(bench)


def test_a_rejected_command_does_not(serve):
    rig = Rig()
    ports = serve(lambda line: b"ERR 2\n" if b"8" in line else rig.steer(line)), serve(rig.read)
    with hil.open_backend("command", **options(*ports, beams=9)) as bench:
        with pytest.raises(hil.HardwareError, match="'BEAM 8' with 'ERR 2'"):
            bench.steer(8)
        assert swept(bench) == list(range(8))


@pytest.mark.parametrize(("wire", "prompt"), list(zip(WIRES, PROMPTS, strict=True)))
@pytest.mark.parametrize("echoes", [False, True])
def test_prompts_echoes_and_status_lines_are_passed_over(serve, wire, prompt, echoes):
    def shell(answer):
        def run(command):
            time.sleep(0.01)  # so that a set-up line's echo comes after the next command
            before = command + b"pll locked at 28 GHz\r\n" if echoes else b""
            return prompt + before + answer(command)

        return run

    rig = Rig()
    ports = serve(shell(rig.steer), wire), serve(shell(rig.read), wire)
    setup = [":SENS:FREQ:CENT 28E9", "CALC:MARK1:X 2"]
    with hil.open_backend("command", **options(*ports, meter_setup=setup)) as bench:
        assert bench.measure(1) == 0
        assert swept(bench) == list(range(8))


@pytest.mark.parametrize("wire", WIRES)
@pytest.mark.parametrize("query", ["READ?\r", r"READ?\r"])
def test_carriage_returns_alone(serve, wire, query):
    rig, heard = Rig(), []

    def tiny(command):
        heard.append(command)
        return rig.read(command).rstrip(b"\n")

    ports = serve(lambda command: rig.steer(command).rstrip(b"\n"), wire), serve(tiny, wire)
    settings = options(*ports, meter_query=query, meter_setup="pause")
    with hil.open_backend("command", **settings) as bench:
        assert swept(bench) == list(range(8))
    assert set(heard) == {b"SYST:ERR?\r", b"pause\r", b"READ?\r"}


class Hislip(socketserver.StreamRequestHandler):
    """IVI-6.1: each message is HS, a type, a control code, a parameter, a length and a payload."""

    def handle(self):
        while header := self.rfile.read(16):
            _, kind, _, parameter, length = struct.unpack("!2sBBIQ", header)
            payload = self.rfile.read(length)
            kind, parameter, payload = {
                0: (1, 0x0100_0001, b""),  # Initialize
                17: (18, 0, b""),  # AsyncInitialize
                15: (16, 0, payload),  # AsyncMaximumMessageSize
                7: (7, parameter, b"-61.5"),  # DataEnd, with no line feed
            }[kind]
            self.wfile.write(struct.pack("!2sBBIQ", b"HS", kind, 0, parameter, len(payload)))
            self.wfile.write(payload)


def test_a_reply_that_only_hislips_end_ends(serve):
    server = LoopbackServer(Hislip)
    try:
        port = f"TCPIP0::127.0.0.1::hislip0,{server.port}::INSTR"
        with hil.open_backend("command", **options(serve(Rig().steer), port)) as bench:
            assert list(bench.measure(2)) == [-61.5, -61.5]
    finally:
        server.stop()


def test_a_rejected_set_up_command_is_named_and_older_errors_are_not(serve):
    with EmulatedTextBench() as bench, pytest.raises(hil.HardwareError, match=r"'FREQ:CNT 1'.*113"):
        hil.open_backend("command", meter_setup=["*RST", "FREQ:CNT 1"], **bench.options)
    queue, rig = [b'-410,"Query INTERRUPTED"\n'] * 2, Rig()

    def analyser(command):
        return rig.read(command) if b"ERR" not in command else (queue or [b"0,No error\n"]).pop()

    settings = options(serve(rig.steer), serve(analyser), meter_setup="*RST")
    with hil.open_backend("command", **settings) as bench:
        assert swept(bench) == list(range(8))


def test_the_manuals_analyser_recipe_reads_fresh_levels():
    recipe = tomllib.loads((ROOT / "docs/instruments.md").read_text().split("```")[1][4:])
    with EmulatedTextBench(angle_deg=21) as bench:
        settings = bench.options | {"meter_query": recipe["meter_query"]}
        with hil.open_backend("command", **settings) as free_running:
            assert "stale" in hil.sweep(free_running).warnings[0]
        with hil.open_backend("command", meter_setup=recipe["meter_setup"], **settings) as single:
            result = hil.sweep(single)
    assert (result.angle_deg, result.warnings) == (21, [])


@pytest.mark.parametrize("wire", ["serial", "visa serial"])
@pytest.mark.parametrize("restarts", ["steer", "read"])
def test_a_board_that_restarts_gets_its_time_whatever_its_port_is_called(
    serve, monkeypatch, wire, restarts
):
    monkeypatch.setattr("drivers.links.lines.RESTART_S", 0.5)
    rig, opened_s = Rig(), time.monotonic()

    def arduino(command):
        return getattr(rig, restarts)(command) if time.monotonic() - opened_s > 0.4 else b""

    ports = [
        serve(arduino, wire) if restarts == n else serve(getattr(rig, n)) for n in ("steer", "read")
    ]
    with hil.open_backend("command", **options(*ports)) as bench:
        assert swept(bench) == list(range(8))


@pytest.mark.parametrize(("source_db", "clips"), [(0, False), (22, True)])
def test_a_flowgraph_that_clips_is_noticed(source_db, clips):
    with EmulatedTextBench("zmq", source_db=source_db) as bench:
        headroom = hil.doctor(backend="command", **bench.options)[-1]
    assert (headroom.name, headroom.ok, "clipped" in headroom.detail) == (
        "headroom",
        not clips,
        clips,
    )


def sent_from(serve, text, **beams):
    Path("beams.txt").write_text(text)
    heard = []
    port = serve(lambda command: heard.append(command.decode().strip()) or b"OK\n")
    steering = {"steer_port": port, "steer_command": "beams.txt", "steer_reply": "OK"}
    with hil.open_backend("command", meter="none", **steering, **beams) as array:
        for beam in range(array.codebook.beams):
            array.steer(beam)
    return heard


@pytest.mark.parametrize(
    ("text", "commands"),
    [
        (
            "# 28 GHz, ±45°\n\nBEAM 0\nBEAM 1\n\n// right\nBEAM 2\n\n",
            ["BEAM 0", "BEAM 1", "BEAM 2"],
        ),
        (",,\n;made by a script\n!0xFFFF\n!0x00A1\n", ["!0xFFFF", "!0x00A1"]),
        ("# patterns\n#B01\n#B02\n#B03\n", ["#B01", "#B02", "#B03"]),
        ("LEFT\nCENTRE\nRIGHT\n", ["LEFT", "CENTRE", "RIGHT"]),
        ("AZ -7.5\nAZ 0\nAZ +7.5\n", ["AZ -7.5", "AZ 0", "AZ +7.5"]),
    ],
)
def test_a_file_of_commands_sends_only_its_commands(serve, text, commands):
    assert sent_from(serve, text) == commands


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("command\nBEAM 0\nBEAM 1\n", "line 1, 'command'"),
        ("BEAM\nBEAM 0\nBEAM 1\n", "line 1, 'BEAM'"),
        ("Surface 2\npattern\nFFFF\n00A1\n", "line 1"),
        ("BEAM 0\nBEAM 1\n\nBEAM 3\n", "line 3, is empty"),
        ("# nothing\n", "no command"),
    ],
)
def test_a_line_that_may_be_no_command_is_refused(serve, text, words):
    with pytest.raises(hil.UsageError, match=words):
        sent_from(serve, text)


def test_unless_the_number_of_beams_confirms_it(serve):
    assert sent_from(serve, "OMNI\nBEAM 1\nBEAM 2\n", beams=3)[0] == "OMNI"
