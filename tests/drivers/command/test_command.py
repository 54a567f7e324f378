import math
import socket
import socketserver
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import zmq
from serial_peers import Peer
from support import ROOT, started

import hil
from sim_backend.emulator.loopback import LoopbackServer
from sim_backend.emulator.text_bench import EmulatedTextBench

MARKER = "CALC:MARK1:Y?"


@pytest.fixture
def start_bench():
    with ExitStack() as stack:
        yield lambda *meter, **scene: stack.enter_context(EmulatedTextBench(*meter, **scene))


def visa(url):
    return f"TCPIP0::127.0.0.1::{url.rpartition(':')[2]}::SOCKET"


def flags(options):
    names = {"beam_angles_deg": "beam-angles"}
    return [
        "--backend=command",
        *(f"--{names.get(k, k).replace('_', '-')}={v}" for k, v in options.items()),
    ]


def align(bench, budget=24, **changes):
    with hil.open_backend("command", **bench.options | changes) as backend:
        return hil.align(backend, budget, "guided")


def test_ten_lines_take_a_bench_through_every_command(ub3):
    with started("emulate", "--backend", "command", "--angle", 21) as emulator:
        lines = [emulator.stdout.readline() for _ in range(11)][2:]
        Path("bench.toml").write_text("".join(lines) + "policy = 'guided'\n")
        config = ("--config", "bench.toml", "--json")
        checks = ub3("doctor", *config).json["checks"]
        assert {check["name"] for check in checks if check["ok"]} == {
            "array", "meter", "bring-up", "steering", "settling", "headroom",
        }  # fmt: skip
        aligned = ub3("align", *config, "--budget", 20).json
        assert (aligned["angle_deg"], aligned["warnings"]) == (21, [])
        tracked = ub3("track", *config, "--policy", "follow", "--period", 300, "--periods", 1).json
        assert (tracked["angle_deg"], tracked["warnings"]) == (21, [])
        campaign = ub3("campaign", *config, "--angles=-30,12", "--budget", 20, "--repeats", 2).json
        assert campaign["results"][0]["mean_pointing_error_deg"] == 0
    for made in (aligned, tracked, campaign):
        assert ub3("report", made["run_file"]).status == 0


@pytest.mark.parametrize("meter", ["scpi", "lines", "zmq"])
def test_any_steerer_works_with_any_meter(start_bench, start_array, meter):
    assert align(start_bench(meter, angle_deg=-33)).angle_deg == -33
    array = start_array(meter=meter, angle_deg=28.3)
    with hil.open_backend("adar1000", **array.options) as backend:
        assert hil.align(backend, 24, "guided").angle_deg == pytest.approx(28.3, abs=1)


def test_through_visa_with_set_up_commands(start_bench):
    bench = start_bench(angle_deg=9)
    ports = {name: visa(bench.options[name]) for name in ("steer_port", "meter_port")}
    scpi = {"meter_setup": ["*RST;*OPC?", "INIT:CONT OFF"], "meter_query": f"INIT;*OPC?;:{MARKER}"}
    result = align(bench, steer_command="ANGLE {angle_deg:+.1f}", **ports, **scpi)
    assert (result.angle_deg, result.warnings) == (9, [])
    assert result.rss_db == pytest.approx(-60 + 20 * math.log10(16), abs=0.1)
    assert bench.meter_server.heard[:3] == ["*RST", "*OPC?", "INIT:CONT OFF"]


def test_a_stale_marker_is_noticed_and_the_doctors_settle_mends_it(start_bench):
    bench = start_bench(angle_deg=21)
    assert "--settle" in align(bench, meter_query=MARKER).warnings[0]
    settling = hil.doctor(backend="command", meter_query=MARKER, **bench.options)[-1]
    settle_s = float(settling.fix.removeprefix("Give --settle "))
    assert (settling.ok, settle_s >= 0.05) == (False, True)
    mended = align(bench, 16, meter_query=MARKER, settle_s=settle_s)
    assert (mended.angle_deg, mended.warnings) == (21, [])


@pytest.mark.parametrize(
    ("shown", "words"),
    [
        (lambda dbm: max(round(dbm), -55), None),  # coarse steps and a floor are not stale
        (lambda dbm: 9.9e37 if dbm > -38 else dbm, "over range"),
        (lambda dbm: 10 ** (dbm / 10 - 3), "--meter-watts"),
        (lambda dbm: 10 ** (dbm / 10 - 9), "--meter-watts"),
    ],
)
def test_what_meters_really_show(start_bench, shown, words):
    bench = start_bench(angle_deg=21)
    true_dbm = bench.meter_server.level_dbm
    bench.meter_server.level_dbm = lambda: shown(true_dbm())
    result = align(bench, 41)
    assert result.angle_deg == 21 or "watts" in words
    assert words in result.warnings[0] if words else not result.warnings


@pytest.mark.parametrize(
    ("command", "sent"),
    [
        ("B{beam:02X}", b"B0A\n"),
        ('{{"theta": {angle_deg:.1f}}}', b'{"theta": 5.0}\n'),
        (r"$(rm x); {beam}\r\n", b"$(rm x); 10\r\n"),
        ("beams.txt", b"pattern 10\n"),
    ],
)
def test_what_is_sent(command, sent):
    Path("beams.txt").write_text("".join(f"pattern {n}\r\n" for n in range(19)), "utf-16")
    with Peer(lambda line: b"Hello\r\n" + line + b"> done 10") as peer:
        options = {"steer_port": peer.port, "steer_command": command, "meter": "none"}
        with hil.open_backend(
            "command", beam_angles_deg="-45:45:5", steer_reply="> done {beam}", **options
        ) as array:
            array.steer(10)
        assert b"".join(peer.heard).strip() == sent.strip()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("{beam.__class__}", "cannot hold"),
        ("{beam[0]}", "cannot hold"),
        ("{beam!r}", "cannot hold"),
        ("{}", "cannot hold"),
        ("{beam:{beam}}", "cannot hold"),
        ("{beam:999999999}", "cannot hold"),
        ("{beam", "brace twice"),
        ("{beam:q}", "format"),
        ("{beam:c}", "plain ASCII"),
        ("{angle_deg}", "beam 0 has no angle"),
        ("BEAM", "is no file"),
        ("{{}}", "same command"),
    ],
)
def test_a_bad_template_is_refused_before_the_port_is_opened(command, cause):
    with pytest.raises(hil.UsageError, match=cause):
        hil.open_backend(
            "command", steer_port="/no/port", steer_command=command, beams=8, meter="none"
        )


def test_a_wrong_reply_names_both(ub3, start_bench):
    one_too_many = start_bench().options | {"beam_angles_deg": "0:41:1"}
    outcome = ub3("sweep", *flags(one_too_many))
    assert outcome.refused(1, "answered 'BEAM 41' with 'ERROR', and not 'OK'")


class Failing(socketserver.StreamRequestHandler):
    """It answers five times, and then fails in the server's way."""

    def handle(self):
        for _ in range(5):
            self.rfile.readline()
            self.wfile.write(self.server.reply)
        while self.server.way != "dead":
            self.wfile.write(
                {"silent": b"", "junk": b"?!\n" * 99, "endless": b"\xff" * 999}[self.server.way]
            )
            time.sleep(0.001)


@pytest.mark.parametrize("way", ["silent", "dead", "junk", "endless"])
@pytest.mark.parametrize("port", ["steer_port", "meter_port"])
@pytest.mark.parametrize("address", [str, visa])
def test_a_failing_instrument_leaves_one_line_and_a_whole_run_file(
    ub3, start_bench, way, port, address
):
    server = LoopbackServer(Failing)
    server.way, server.reply = way, b"OK\n" if port == "steer_port" else b"-50\n"
    options = start_bench().options | {port: address(server.url), "meter_timeout": 0.5}
    outcome = ub3("sweep", *flags(options), "--out", "run.jsonl")
    server.way = "dead"
    server.stop()
    assert outcome.refused(1, address(server.url), "run.jsonl")
    run = hil.read_run("run.jsonl")
    assert (run.status, run.readings >= 4) == ("failed", True)


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (None, "too few samples"),
        (b"\xf0\x5f\x01" + bytes(37), "Pass Tags"),
        (b"\x7f" * 8192, "complex"),
    ],
)
def test_a_flowgraph_that_sends_no_samples(start_bench, frame, cause):
    with zmq.Context() as context, context.socket(zmq.PUB) as publisher:
        address = f"tcp://127.0.0.1:{publisher.bind_to_random_port('tcp://127.0.0.1')}"
        done = threading.Event()

        def publish():
            while frame and not done.wait(0.002):
                publisher.send(frame)

        (thread := threading.Thread(target=publish)).start()
        try:
            with pytest.raises(hil.HardwareError, match=cause):
                align(start_bench(), meter="zmq", meter_port=address, meter_timeout_s=1)
        finally:
            done.set()
            thread.join()


def test_against_real_gnu_radio(start_bench):
    python = "/usr/bin/python3"
    if (
        not Path(python).exists()
        or subprocess.run([python, "-c", "import gnuradio.zeromq"], capture_output=True).returncode
    ):
        pytest.skip("GNU Radio is absent. To enable this test: sudo apt-get install gnuradio")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        address = f"tcp://127.0.0.1:{spare.getsockname()[1]}"
    options = start_bench().options | {"meter": "zmq", "meter_port": address, "meter_timeout_s": 60}
    with subprocess.Popen([python, ROOT / "examples" / "flowgraph.py", address]) as flowgraph:
        try:
            with hil.open_backend("command", **options) as bench:
                levels_db = [(bench.steer(beam), bench.measure(2))[1] for beam in range(5)]
        finally:
            flowgraph.kill()
    assert np.ravel(levels_db) == pytest.approx(-20, abs=0.05)  # an amplitude of 0.1


@pytest.mark.parametrize(
    ("module", "changes", "extra"),
    [
        ("pyvisa", {"meter_port": "TCPIP0::127.0.0.1::1::SOCKET"}, "visa"),
        ("zmq", {"meter": "zmq", "meter_port": "tcp://127.0.0.1:1"}, "gnuradio"),
    ],
)
def test_a_missing_extra_names_its_install_command(
    ub3, start_bench, monkeypatch, module, changes, extra
):
    monkeypatch.setitem(sys.modules, module, None)
    outcome = ub3("align", *flags(start_bench().options | changes))
    assert outcome.refused(2, f'pip install "ub3-hil[{extra}]"')


def test_the_doctor_names_the_link_that_is_down(start_bench):
    bench = start_bench()
    bench.meter_server.stop()
    checks = hil.doctor(backend="command", **bench.options)
    assert [(check.name, check.ok) for check in checks] == [("array", True), ("meter", False)]


def test_the_doctor_sees_that_steering_does_nothing(start_bench, monkeypatch):
    monkeypatch.setattr("hil.checkup.steering.SWEEPS", [(16, 0, 0)])
    bench = start_bench()
    bench.array_server.answer = lambda line: "OK"
    assert ("steering", False) in [
        (c.name, c.ok) for c in hil.doctor(backend="command", **bench.options)
    ]


def test_the_doctor_examines_an_adar1000_array(start_array):
    checks = hil.doctor(backend="adar1000", **start_array().options)
    assert {c.name for c in checks if c.ok} >= {
        "array",
        "meter",
        "steering",
        "settling",
        "elements",
    }
