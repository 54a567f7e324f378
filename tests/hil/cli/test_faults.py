"""However a run ends: one line, the right status, a safe transmitter, and no reading lost."""

import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import flags, started, wait_until

import hil

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
ENDS_WITHIN_S = 20
LONG_RUN = ("align", "--budget", 1_000_000, "--out", "run.jsonl")


@contextmanager
def in_mid_run(kit):
    with started(*LONG_RUN, *flags(kit)) as process:
        wait_until(lambda: kit.pluto.receiver.captures > 50 and hil.read_run("run.jsonl").readings)
        yield process


def readings_served(kit):
    """Opening takes four captures, to count the stale ones and to choose the tone."""
    return kit.pluto.receiver.captures - 4


def ending(process):
    _, errors = process.communicate(timeout=ENDS_WITHIN_S)
    assert errors.count("\n") == 1, errors
    return process.returncode, errors


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_signal_even_twice(start_kit, stop):
    kit = start_kit(latency_ms=1)
    with in_mid_run(kit) as process:
        process.send_signal(stop)
        process.send_signal(stop)
        status, line = ending(process)
    run = hil.read_run("run.jsonl")
    assert (status, run.status, run.readings) == (130, "interrupted", readings_served(kit))
    assert "run.jsonl" in line
    assert kit.transmitter_is_safe


def test_ctrl_c_while_the_constructor_routes_the_lo_to_the_transmitter(start_kit):
    kit = start_kit(latency_ms=5)
    with started(*LONG_RUN, *flags(kit)) as process:
        wait_until(lambda: kit.switches.is_high("VCTRL_1"))
        process.send_signal(signal.SIGINT)
        assert ending(process)[0] == 130
    assert kit.transmitter_is_safe


def test_after_sigkill_the_file_still_opens(start_kit):
    with in_mid_run(start_kit()) as process:
        process.kill()
    run = hil.read_run("run.jsonl")
    assert (run.status, run.readings > 0) == ("incomplete", True)


@pytest.mark.parametrize("fault", ["dies", "hangs", "restarts"])
def test_a_kit_that(start_kit, adi, fault):
    kit = start_kit()
    with in_mid_run(kit) as process:
        if fault == "restarts":
            adi.ad9361(kit.options["sdr_uri"]).tx_hardwaregain_chan0 = -10
        for server in (kit.phaser_server, kit.sdr_server):
            if fault == "hangs":
                server.answering.clear()
            else:
                server.stop() if fault == "dies" else server.drop_clients()
        status, line = ending(process)
    run = hil.read_run("run.jsonl")
    assert (status, run.status) == (1, "failed")
    assert readings_served(kit) - run.readings in (0, 1)  # one may be lost on the wire
    assert "127.0.0.1" in line
    assert ("could not confirm" in line) == (fault != "restarts")
    assert kit.transmitter_is_safe


def test_a_limit_on_file_size(start_kit):
    import resource

    kit = start_kit()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

    with started(
        "sweep", "--repeats", 999, "--out", "run.jsonl", *flags(kit), preexec_fn=limit
    ) as p:
        assert ending(p)[0] == 1
    run = hil.read_run("run.jsonl")
    assert (run.status, run.readings) == ("failed", readings_served(kit))
    assert kit.transmitter_is_safe


def test_a_full_disk(start_kit, ub3):
    Path("small").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=72k", "tmpfs", "small"]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root on Linux")
    try:
        kit = start_kit()
        outcome = ub3("sweep", "--repeats", 999, "--out", "small/run.jsonl", *flags(kit))
        run = hil.read_run("small/run.jsonl")
    finally:
        subprocess.run(["umount", "small"], check=True)
    assert outcome.refused(1, "No space left")
    assert (run.status, run.readings) == ("failed", readings_served(kit))
    assert kit.transmitter_is_safe
