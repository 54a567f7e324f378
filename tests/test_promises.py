"""Released programs keep working, and released files keep opening. Add here; never take away."""

import pytest
from support import SAMPLES

import hil
from hil.cli.main import COMMANDS
from hil.experiments.results import read_comparison

EXPORTS = """Alignment Backend Calibration Codebook Corrections ElementArray EmulatedKit FileError
    HardwareError HilError Probe Trace UsageError align bench calibrate campaign check_backend
    doctor error_lower_bound error_upper_bound export find_beam import_adi_calibration open_backend
    open_turntable pair paper_bench plan plot read_calibration read_run read_trace recheck replay
    replay_exactly save_figures sweep track write_report"""
COMMAND_NAMES = """align bench calibrate campaign doctor emulate export inspect plan replay report
    sweep track"""


def test_the_public_names():
    assert sorted(hil.__all__) == EXPORTS.split()
    assert sorted(command.name for command in COMMANDS) == COMMAND_NAMES.split()


@pytest.mark.parametrize(
    ("name", "readings", "sweeps"),
    [("align", 18, 1), ("sweep", 16, 2), ("track", 60, 2), ("campaign", 61, 2), ("planar", 4, 1)],
)
def test_run_files_of_version_1(name, readings, sweeps):
    path = SAMPLES / f"{name}-v1.jsonl"
    run = hil.read_run(path)
    assert (run.status, run.readings, hil.read_trace(path).sweeps) == ("finished", readings, sweeps)


def test_a_config_and_a_calibration_of_version_1():
    with hil.open_backend(config=SAMPLES / "config-v1.toml") as simulator:
        assert simulator.true_rss_db().argmax() == 4
        assert len(simulator.calibration["phase_deg"]) == 8


def test_a_calibration_of_version_2():
    calibration = hil.read_calibration(SAMPLES / "calibration-v2.json")
    assert calibration.corrections.gain == calibration.gain
    assert calibration.phase_deg[1] == pytest.approx(-29.8, abs=0.1)


def test_results_of_version_1():
    assert [row.budget for row in read_comparison(SAMPLES / "results-v1.json").results] == [30, 60]
