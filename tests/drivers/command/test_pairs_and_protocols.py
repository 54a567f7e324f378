"""Two steered ends, planar arrays, and what arrays speak besides lines of text."""

import http.server
import re
import signal
import socket
import socketserver
import time
from contextlib import ExitStack, nullcontext
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from serial_peers import Peer
from support import array_factor_db, started, wait_until

import hil
from sim_backend.emulator.loopback import LoopbackServer
from sim_backend.emulator.pair_bench import EmulatedPairBench
from sim_backend.emulator.text_bench import EmulatedTextBench


def save_config(emulator, lines):
    text = "".join([emulator.stdout.readline() for _ in range(lines + 2)][2:])
    Path("bench.toml").write_text(text)
    return "--config", "bench.toml", "--json"


def test_fifteen_lines_take_a_pair_through_every_command(ub3):
    with started("emulate", "--backend", "pair", "--angle", 21, "--transmit-angle=-33") as emulator:
        config = save_config(emulator, 15)
        passed = [check["name"] for check in ub3("doctor", *config).json["checks"] if check["ok"]]
        assert passed[:6] == [
            "transmitter",
            "receiver",
            "meter",
            "bring-up",
            "steering",
            "settling",
        ]
        aligned = ub3("align", *config, "--policy", "guided", "--budget", 64).json
        swept = ub3("sweep", *config).json
        for result in (aligned, swept):
            assert [axis["angle_deg"] for axis in result["axes"]] == [-33, 21]
            assert result["warnings"] == []
        tracked = ub3("track", *config, "--policy", "follow", "--duration", 0.5).json
        assert tracked["beam"] == swept["beam"]
        searches = ("--policy", "guided", "--budget", 64, "--repeats", 1, "--reference-readings", 1)
        campaign = ub3("campaign", *config, "--angles=-9,39", *searches).json
        assert campaign["results"][0]["mean_pointing_error_deg"] == 0
    for made in (aligned, swept, tracked, campaign):
        assert ub3("report", made["run_file"]).status == 0


def test_a_campaign_runs_on_the_emulated_phaser(ub3, adi):
    with started("emulate") as emulator:
        config = save_config(emulator, 7)
        searches = ("--policy", "guided", "--budget", 12, "--repeats", 1, "--reference-readings", 1)
        (row,) = ub3("campaign", *config, "--angles=-20,30", *searches).json["results"]
    assert row["mean_pointing_error_deg"] < 3


def test_only_the_end_that_changes_is_steered():
    with EmulatedPairBench() as bench, hil.open_backend(config=bench.options) as both:
        hil.sweep(both)
        assert bench.steers == [16 + 7, 256 + 7]  # six jumps test the meter, and one answers
        for sent in range(3):
            both.steer(16 * sent + 1)
        assert bench.steers == [23 + 3, 263 + 1]


def test_the_receivers_meter_still_settles_when_only_the_transmitter_moves():
    with EmulatedTextBench() as one, EmulatedTextBench() as other:
        sender = hil.open_backend("command", **one.options | {"meter": "none"})
        with hil.pair(sender, hil.open_backend("command", discard=2, **other.options)) as both:
            both.steer(0)
            readings = []
            other.meter_server.level_dbm = lambda: readings.append(1) or -50
            both.steer(41)
        assert (other.round_trips, len(readings)) == (1, 2)


@pytest.mark.parametrize("end", ["transmitter", "receiver"])
@pytest.mark.parametrize("way", ["dead", "slow"])
def test_a_failing_end_is_named_and_the_run_file_is_whole(end, way):
    with EmulatedPairBench() as bench:
        server = getattr(bench, f"{end}_server")

        def fail(probe, readings):
            if probe.beam == 15:
                server.stop() if way == "dead" else server.answering.clear()

        both = hil.open_backend(config=bench.options, meter_timeout_s=0.5)
        with pytest.raises(hil.HardwareError, match=f"^the {end}: the array at"):
            hil.sweep(both, out="run.jsonl", listeners=[fail])
        assert both.closed
        failed = [c.name for c in hil.doctor(config=bench.options, meter_timeout_s=0.3) if not c.ok]
    run = hil.read_run("run.jsonl")
    assert (run.status, run.readings, failed) == ("failed", 16, [end])


def test_a_planar_adar1000_stops_sending_when_the_receiver_dies(start_array):
    sender = start_array()
    with EmulatedTextBench() as bench:
        table = sender.options | {"backend": "adar1000", "transmit": True, "meter": "none"}
        both = hil.open_backend(
            config={"transmitter": table, "receiver": bench.options | {"backend": "command"}}
        )
        assert (both.codebook.grid, sender.transmitter_is_safe) == ([32, 41], False)
        bench.array_server.stop()
        with pytest.raises(hil.HardwareError, match="the receiver"):
            both.steer(5)
    assert sender.transmitter_is_safe


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[transmitter]\nbackend='sim'", "[receiver]"),
        ("beams=4\n[transmitter]\nbackend='sim'\n[receiver]\nbackend='sim'", "one end"),
        ("[transmitter]\nbackend='sim'\n[receiver]\nbackend='sim'\nbudget=4", "does not apply"),
        ("[transmitter]\nbeams=4\n[receiver]\nbackend='sim'", "the transmitter: its table needs"),
        ("backend='phaser'\n[transmitter]\n[receiver]", "both a backend"),
        ("[meter]", "only tables"),
    ],
)
def test_a_wrong_pair_is_refused(ub3, text, words):
    Path("bench.toml").write_text(text)
    assert ub3("align", "--config", "bench.toml").refused(2, words)


def steer(port, command, beam=5, **options):
    grid = {"beam_elevations_deg": "-10,10", "beam_angles_deg": "-30:30:20"}
    with hil.open_backend(
        "command", steer_port=port, steer_command=command, meter="none", **grid | options
    ) as array:
        array.steer(beam)


class AnyBytes(Peer):
    command = re.compile(rb".+", re.DOTALL)


@pytest.mark.parametrize(
    ("command", "sent"),
    [
        ("AZ {azimuth_deg:g} EL {elevation_deg:g} #{number}", b"AZ -10 EL 10 #6\n"),
        (["AZ {azimuth_deg:g}", "EL {elevation_deg:g}\r"], b"AZ -10\rEL 10\r"),
        (r"!{beam:02d}\c", b"!05"),
        ("hex: AA 0a{number:02X} 55", b"\xaa\n\x06\x55"),
    ],
)
def test_what_reaches_the_wire(command, sent):
    with AnyBytes() as peer:
        steer(peer.port, command)
        wait_until(lambda: len(b"".join(peer.heard)) >= len(sent))
        time.sleep(0.03)
        assert b"".join(peer.heard) == sent


def test_each_of_several_lines_gets_its_own_reply():
    with Peer(lambda line: b"OK\n" if line.startswith(b"GO") else b"") as peer:
        steer(peer.port, "SET {beam}\nGO", steer_reply=["", "OK"])
        with pytest.raises(hil.HardwareError, match="no valid reply"):
            steer(peer.port, "SET {beam}\nGO", steer_reply="OK", meter_timeout_s=0.1)


class Web(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.heard.append((self.command, self.path, body))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(b"done")

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def web():
    with ExitStack() as stack:

        def start(status=200):
            server = LoopbackServer(Web)
            server.heard, server.status = [], status
            stack.callback(server.stop)
            return server, f"http://127.0.0.1:{server.port}"

        yield start


@pytest.mark.parametrize(
    ("command", "heard"),
    [
        ("GET /s?el={elevation_deg:+6.1f}", ("GET", "/s?el=%20%2B10.0", "")),
        ("POST /s el={elevation_deg:+g}&n={number}", ("POST", "/s", "el=%2B10&n=6")),
        ('POST /s {{"az": {azimuth_deg}}}', ("POST", "/s", '{"az": -10.0}')),
    ],
)
def test_http_requests_go_to_the_array_and_never_to_a_proxy(web, monkeypatch, command, heard):
    (array, address), (proxy, proxy_address) = web(), web()
    monkeypatch.setenv("http_proxy", proxy_address)
    monkeypatch.setenv("no_proxy", "")
    steer(address, command, steer_reply="done")
    assert (array.heard, proxy.heard) == ([heard], [])


@pytest.mark.parametrize("status", [302, 404, 500])
def test_any_other_status_than_success_is_an_error(web, status):
    server, address = web(status)
    with pytest.raises(hil.HardwareError, match=f"status {status}"):
        steer(address, "GET /s?b={beam}")
    assert len(server.heard) == 1


@pytest.mark.parametrize(
    ("port", "command", "words"),
    [
        ("/no/port", "hex: AA {beam}", "whole bytes"),
        ("http://127.0.0.1:1", "BEAM {beam}", "no HTTP request"),
        ("http://", "GET /{beam}", "needs a host"),
    ],
)
def test_what_cannot_be_sent_is_refused_first(port, command, words):
    with pytest.raises(hil.UsageError, match=words):
        steer(port, command)


def test_a_planar_text_array_has_its_angles_in_results_exports_and_pages(ub3):
    with EmulatedTextBench(angle_deg=9) as bench:
        options = bench.options | {
            "steer_command": "ANGLE {azimuth_deg}",
            "beam_angles_deg": "0,9,30",
        }
        with hil.open_backend("command", beam_elevations_deg="-7,17", **options) as array:
            result = hil.sweep(array, out="run.jsonl")
    assert [axis.axis for axis in result.axes] == ["elevation", "azimuth"]
    assert (result.axes[0].angle_deg in (-7, 17), result.axes[1].angle_deg) == (True, 9)
    for name in ("t.csv", "t.npz", "t.mat"):
        assert ub3("export", "run.jsonl", "--out", name).status == 0
        assert list(hil.read_trace(name).codebook.axes[0].angles_deg) == [-7, 17]


@pytest.mark.parametrize("policy", ["guided", "sweep", "monopulse"])
@pytest.mark.parametrize("angle_deg", [14.5, 22, 30])
def test_headroom_is_what_the_best_beam_lacks(ub3, policy, angle_deg):
    line = f"align --elements 8 --angle {angle_deg} --shadowing 0.1 --budget 8 --seed 1".split()
    steps_deg, source_deg = hil.Codebook.dft(8).phase_steps_deg, 180 * np.sin(np.radians(angle_deg))
    lacks_db = -array_factor_db(8, steps_deg, source_deg).max()
    result = ub3(*line, "--policy", policy, "--json").json
    assert result["headroom_db"] == pytest.approx(lacks_db, abs=0.8)
    assert ("--beams 32" in ub3(*line, "--policy", policy).out) == (lacks_db > 1)


def test_headroom_needs_the_geometry_and_works_on_two_axes():
    assert hil.find_beam(lambda beam: -abs(beam - 3), 8, 8, "sweep").headroom_db is None
    between = {"angle_deg": 14.5, "elevation_deg": 14.5, "shadowing_db": 0.1}
    result = hil.sweep(hil.open_backend(elements=4, rows=4, seed=1, **between))
    assert (result.headroom_db, result.finer_beams) == (pytest.approx(7, abs=1.5), 16)


def test_ctrl_c_ends_a_track_with_its_summary(ub3):
    with EmulatedTextBench(angle_deg=9) as bench:
        Path("b.toml").write_text("\n".join(f"{k} = '{v}'" for k, v in bench.options.items()))
        line = "track --backend command --config b.toml --policy follow --period 1000000"
        with started(*line.split(), "--out", "t.jsonl") as process:
            wait_until(
                lambda: Path("t.jsonl").exists() and Path("t.jsonl").read_text().count("in_use") > 3
            )
            process.send_signal(signal.SIGINT)
            out, _ = process.communicate(timeout=30)
    assert (process.returncode, "slots, ending on beam 23" in out) == (130, True)
    assert hil.read_run("t.jsonl").status == "interrupted"
    ub3("report", "t.jsonl")
    assert "slots, ending on beam 23" in Path("t.html").read_text()
    hil.plot("t.jsonl", "level", axes := Figure().add_subplot())
    assert axes.get_xlabel() == "Time (s)"


@pytest.mark.parametrize(
    "start",
    [
        b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nOK",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nOK\r\n",
        b"HTTP/1.1 200 OK\r\nContent-",
    ],
)
def test_an_http_array_that_stalls_hangs_nothing(start):
    class Stalling(socketserver.StreamRequestHandler):
        def handle(self):
            self.rfile.readline()
            self.wfile.write(start)
            self.rfile.read()

    server = LoopbackServer(Stalling)
    line = ["--backend", "command", "--steer-port", f"http://127.0.0.1:{server.port}", "--beams", 4]
    line += ["--steer-command", "GET /s?b={beam}", "--meter", "none", "--meter-timeout", 0.2]
    try:
        with started("sweep", *line) as process:
            assert (process.wait(20), "no reply in 0.2 s" in process.stderr.read()) == (1, True)
    finally:
        server.stop()


class Canned(socketserver.StreamRequestHandler):
    def handle(self):
        while self.rfile.readline().strip():
            pass
        self.wfile.write(self.server.canned)


@pytest.mark.parametrize(
    ("status", "body", "reply", "is_obeyed"),
    [
        ("200 OK\r\nContent-Length: 9", "OK", "OK", False),
        ("200 OK", "ERROR\nOK", "OK", False),
        ("200 OK", "Error", None, False),
        ("303 See Other", "", "OK", True),
        ("200 OK", '{"beam": 5, "ok": true}', '{{"ok":true,"beam":{beam}}}', True),
        ("200 OK", '{"beam": 4, "ok": true}', '{{"ok":true,"beam":{beam}}}', False),
    ],
)
def test_an_http_reply_is_judged_whole(status, body, reply, is_obeyed):
    server = LoopbackServer(Canned)
    server.canned = f"HTTP/1.1 {status}\r\n\r\n{body}".encode()
    try:
        with nullcontext() if is_obeyed else pytest.raises(hil.HardwareError):
            steer(f"http://127.0.0.1:{server.port}", "POST /s?b={beam}", steer_reply=reply)
    finally:
        server.stop()


def test_an_ipv6_host_needs_no_port(monkeypatch, web):
    server, _ = web()
    dialled, connect = [], socket.create_connection

    def to_our_server(address, *_):
        dialled.append(address)
        return connect(("127.0.0.1", server.port))

    monkeypatch.setattr(socket, "create_connection", to_our_server)
    steer("http://[::1]", "GET /s?b={beam}")
    assert dialled == [("::1", 80)]
