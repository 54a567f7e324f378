import shutil
from pathlib import Path

import pytest
from support import ROOT

import hil
from sim_backend.emulator.text_bench import EmulatedTextBench

PARTS = """
import socket

closed = []

class Steerer:
    def __init__(self):
        self.link = socket.create_connection(("127.0.0.1", PORT)).makefile("rw")

    def steer(self, beam):
        print("BEAM", beam, file=self.link, flush=True)
        self.link.readline()

    def close(self):
        closed.append(True)

def needs_more(address): ...
number = 3
"""


def test_a_vendors_library_serves_every_command_from_the_config_file(ub3):
    Path("lab").mkdir()
    shutil.copy(ROOT / "examples" / "vendor_array.py", "lab")
    Path("lab/bench.toml").write_text("backend = 'vendor_array:Box'\npolicy = 'guided'")
    config = ("--config", "lab/bench.toml", "--json")
    assert ub3("doctor", *config).json["ok"]
    for command in (["align"], ["align", "--settle", "1ms"], ["sweep"], ["track", "--periods", 1]):
        assert ub3(*command, *config).json["angle_deg"] == 20
    assert ub3("campaign", *config[:2], "--angles", "0,5").refused(2, "real table")
    assert ub3("calibrate", *config[:2]).refused(2, "cannot be calibrated")


def test_a_steerer_alone_takes_any_meter_and_is_closed(ub3):
    with EmulatedTextBench(angle_deg=-12) as bench:
        Path("parts.py").write_text(PARTS.replace("PORT", str(bench.array_server.port)))
        meter = {name: bench.options[name] for name in ("meter", "meter_port", "beam_angles_deg")}
        with hil.open_backend("parts.py:Steerer", **meter) as backend:
            assert hil.align(backend, 20, "guided").angle_deg == -12
        assert __import__("parts").closed == [True]
        for name, cause in [
            ("Steerer", "give a --meter"),
            ("needs_more", "no arguments but"),
            ("number", "no steer"),
            ("absent", "cannot load backend"),
        ]:
            with pytest.raises(hil.UsageError, match=cause):
                hil.open_backend(f"parts.py:{name}", beams=4)


@pytest.mark.parametrize("wait", [{"settle_s": 1e-4}, {"discard": 1}])
def test_waiting_hides_none_of_an_arrays_abilities(wait):
    Path("own_array.py").write_text(
        "import hil\n"
        "def make():\n"
        "    return hil.open_backend(elements=8, angle_deg=0, phase_error_deg=40, shadowing_db=0)"
    )
    with hil.open_backend("own_array.py:make", **wait) as array:
        assert hil.calibrate(array).shortfall_db < 0.1
        for policy in ("hosub", "monopulse"):
            assert hil.align(array, 30, policy).loss_db == 0
        campaign = hil.campaign(array, hil.open_turntable("sim"), [30], ["sweep"], [8], repeats=1)
        assert campaign.results[0].mean_pointing_error_deg == pytest.approx(0, abs=0.1)
