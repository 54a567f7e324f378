import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from support import ROOT, program, started, wait_until

import hil

SEARCH = ("--beams", 64, "--policy", "guided", "--budget", 20)
CLIENTS = ROOT / "examples" / "clients"


def level_db(beam):
    return -60 - abs(beam - 19)


def answer_until_best(incoming, outgoing, measure=level_db):
    warnings = []
    while not (line := incoming.readline()).startswith("BEST"):
        word, text = line.split(maxsplit=1)
        if word == "READ":
            print(measure(int(text)), file=outgoing, flush=True)
        else:
            warnings.append(line.strip())
    return int(line.split()[1]), float(line.split()[2]), warnings


@contextmanager
def listening(*arguments):
    with started("serve", *arguments, "--listen", "127.0.0.1:0") as server:
        yield server, int(server.stderr.readline().rpartition(":")[2])


@contextmanager
def connected(port):
    link = socket.create_connection(("127.0.0.1", port))
    with link, link.makefile("r") as incoming, link.makefile("w") as outgoing:
        yield incoming, outgoing


@pytest.mark.parametrize("measure", [level_db, lambda beam: float("nan")])
def test_on_standard_input_it_answers_as_find_beam_does(measure):
    with started("serve", *SEARCH, "--out", "run.jsonl", stdin=subprocess.PIPE) as server:
        beam, confidence, warnings = answer_until_best(server.stdout, server.stdin, measure)
        assert (server.wait(20), server.stdout.read(), server.stderr.read()) == (0, "", "")
    expected = hil.find_beam(measure, 64, 20, "guided")
    assert (beam, confidence) == (expected.beam, pytest.approx(expected.confidence, abs=1e-3))
    assert warnings == [f"WARN {text}" for text in expected.warnings]
    assert hil.replay_exactly("run.jsonl").same_answer


@pytest.mark.parametrize(
    ("sent", "words"),
    [("loud\n", "with 'loud'"), ("9" * 5000, "no line end"), ("-6", "left"), ("", "left")],
)
def test_a_bad_client_gets_one_line_and_a_whole_run_file(sent, words):
    with started("serve", *SEARCH, "--out", "run.jsonl", stdin=subprocess.PIPE) as server:
        _, errors = server.communicate("-50\r\n-51,5 dBm\n" + sent, timeout=30)
    assert (server.returncode, errors.count("\n"), words in errors) == (1, 1, True)
    run = hil.read_run("run.jsonl")
    assert (run.status, list(run.slots.rss_db)) == ("failed", [-50, -51.5])


def test_follow_goes_on_until_its_input_closes():
    line = ("serve", "--beams", 64, "--policy", "follow", "--out", "run.jsonl")
    with started(*line, stdin=subprocess.PIPE) as server:
        for peak in range(19, 30):
            found = answer_until_best(
                server.stdout, server.stdin, lambda b, at=peak: -3 * abs(b - at)
            )
        server.stdin.close()
        assert (server.wait(20), found[0]) == (0, 29)
    assert hil.read_run("run.jsonl").result["periods"] == 11


def test_a_bad_tcp_client_does_not_stop_the_next_which_is_in_c():
    subprocess.run([program("cc", "gcc"), "-Wall", "-Werror", CLIENTS / "client.c"], check=True)
    with listening(*SEARCH, "--out", "run.jsonl") as (server, port):
        with connected(port) as (incoming, outgoing):
            print("loud", file=outgoing, flush=True)
            assert [line.split()[0] for line in incoming] == ["READ", "ERROR"]
        with connected(port):
            pass
        client = subprocess.run(["./a.out", "127.0.0.1", str(port)], capture_output=True, text=True)
        assert (client.returncode, client.stdout) == (0, "best beam 19\n")
        assert ["loud" in server.stderr.readline(), "left" in server.stderr.readline()] == [
            True
        ] * 2
    statuses = sorted(hil.read_run(path).status for path in Path().glob("run*.jsonl"))
    assert statuses == ["failed", "failed", "finished"]


def test_the_asyncio_example():
    done = subprocess.run([sys.executable, CLIENTS / "asyncio_client.py"], capture_output=True)
    assert done.stdout.split() == [b"best", b"beam", b"19"]


def test_an_address_that_is_not_loopback_is_warned_of(ub3, monkeypatch):
    """The test binds only loopback, and has that pass for a public address."""
    monkeypatch.setattr("ipaddress.IPv4Address.is_loopback", False)
    monkeypatch.setattr("socket.socket.accept", lambda server: 1 / 0)
    assert "no authentication" in ub3("serve", *SEARCH, "--listen", "127.0.0.1:0").err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--beams 8 --listen :5025", "a host and a port"),
        ("--beams 8 --listen 5025", "a host and a port"),
        ("--policy ub3 --beams 64 --budget 3 --listen 127.0.0.1:0", "too small"),
        ("--elements 16 --policy hosub", "wide beams"),
        ("", "--beams"),
    ],
)
def test_what_cannot_be_served_is_refused_first(ub3, arguments, words):
    assert ub3("serve", *arguments.split()).refused(2, words)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_workers_end_with_a_bench_that_is_killed():
    def is_running(pid):
        with suppress(OSError):
            return not re.search(r"State:\s+Z", Path(f"/proc/{pid}/status").read_text())

    with started("bench", "--trials", 10_000_000, "--workers", 2) as bench:
        children = Path(f"/proc/{bench.pid}/task/{bench.pid}/children")
        wait_until(lambda: len(children.read_text().split()) >= 2)
        workers = list(map(int, children.read_text().split()))
        bench.kill()
        try:
            wait_until(lambda: not any(map(is_running, workers)), 20)
        finally:
            for pid in filter(is_running, workers):
                os.kill(pid, 9)
