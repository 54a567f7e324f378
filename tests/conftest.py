import json
import os
import socket
import subprocess
from contextlib import ExitStack
from dataclasses import dataclass

import pytest
from hypothesis import settings
from support import program, unavailable, wait_until

from drivers.links.libiio import load_adi
from hil import HardwareError
from hil.cli.main import run
from sim_backend.emulator.array import EmulatedArray
from sim_backend.emulator.kit import EmulatedKit

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the commands that tests start side by side


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def peers_do_not_restart(monkeypatch):
    monkeypatch.setattr("drivers.links.lines.RESTART_S", 0)


@pytest.fixture
def adi(monkeypatch):
    """The real pyadi-iio, less the 1.5 s that CN0566 sleeps while it connects."""
    try:
        module = load_adi()
    except HardwareError:
        unavailable("libiio", "libiio0 libiio-utils")
    monkeypatch.setattr(module.cn0566, "sleep", lambda seconds: None)
    return module


@pytest.fixture
def start_kit(adi):
    with ExitStack() as stack:
        yield lambda **scene: stack.enter_context(EmulatedKit(**scene))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out.count("\n") == 1, self.out + self.err
        return json.loads(self.out)

    def refused(self, status, *words):
        assert self.status == status, self.err
        assert self.err.count("\n") == 1, self.err
        return all(word in self.err for word in words)


@pytest.fixture
def ub3(capsys):
    """Run a command line in this process."""

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture
def start_array(adi):
    with ExitStack() as stack:
        yield lambda **scene: stack.enter_context(EmulatedArray(**scene))


@pytest.fixture
def start_rotctld():
    """Hamlib's own daemon, for a rotator of this model."""

    def start(*model):
        with socket.create_server(("127.0.0.1", 0)) as spare:
            port = spare.getsockname()[1]
        command = [
            program("rotctld", "libhamlib-utils"),
            *model,
            "-T",
            "127.0.0.1",
            "-t",
            str(port),
        ]

        def listens():
            with socket.socket() as client:
                return client.connect_ex(("127.0.0.1", port)) == 0

        stack.callback(
            stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)).kill
        )
        wait_until(listens)
        return f"socket://127.0.0.1:{port}"

    with ExitStack() as stack:
        yield start


@pytest.fixture
def rotctld(start_rotctld):
    """Hamlib's own dummy rotator, which turns at 6° a second."""
    return start_rotctld("-m", "1")
