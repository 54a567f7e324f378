import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import settings
from support import unavailable

from drivers.libiio import load_adi
from hil import HardwareError
from hil.cli.main import run
from sim_backend.emulator.kit import EmulatedKit

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the commands that tests start side by side


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
    kits = []

    def start(**scene):
        kits.append(EmulatedKit(**scene))
        return kits[-1]

    yield start
    for kit in kits:
        kit.close()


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
