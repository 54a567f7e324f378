"""`ub3 doctor --out` holds enough to mend a bench from, however far the doctor got."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from support import flags

import hil


def unpacked(path="report.zip"):
    with zipfile.ZipFile(path) as archive:
        archive.extractall("report")
    return json.loads(Path("report/report.json").read_text()), Path(
        "report/report.html"
    ).read_text()


def test_it_holds_the_checks_the_versions_and_a_valid_capture_of_each_element(start_kit, ub3):
    kit = start_kit(dead_elements=(3,), neighbour_deg=-30)
    hil.Calibration((0,) * 8, (1,) * 8, (0, 0), 10.525e9, {"name": "phaser"}).save("cal.json")
    assert ub3("doctor", *flags(kit), "--cal", "cal.json", "--out", "report.zip").status == 1
    facts, page = unpacked()
    assert (facts["format"], facts["version"], facts["ok"]) == ("ub3-doctor", 1, False)
    assert facts["servers"]["Pluto"]["attributes"]["fw_version"] == "emulated"
    assert facts["servers"]["Phaser"]["version"] == "0.24"
    assert (facts["settings"]["if_hz"], facts["calibration"]["gain"]) == (1.6e9, [1] * 8)
    assert {"ub3-hil", "libiio", "pyadi-iio"} <= facts["versions"].keys()
    assert "Element 3 is dead" in page and "data:image/svg" in page
    for element, receiver in [(1, 1), (3, None), (8, 0)]:
        recording = sigmf.fromfile(f"report/element-{element}")  # this checks its SHA-512
        recording.validate()
        samples = recording.read_samples()
        spectra = np.abs(np.fft.fft(samples - samples.mean(axis=0), axis=0))
        if receiver is None:
            assert spectra.max() < 1, "a live element gives 50"
            continue
        peak, column = np.unravel_index(spectra.argmax(), spectra.shape)
        heard_hz = (
            recording.get_captures()[0]["core:frequency"] - np.fft.fftfreq(1024, 1 / 30e6)[peak]
        )
        assert (column, heard_hz) == (receiver, pytest.approx(10.525e9, abs=30e3))


def test_it_is_written_if_the_kit_does_not_answer_or_the_settings_are_wrong(start_kit, ub3):
    kit = start_kit()
    kit.close()
    assert ub3("doctor", *flags(kit), "--out", "report.zip").status == 1
    assert "refused the connection" in unpacked()[1]
    assert ub3("doctor", *flags(kit), "--out", "report.zip").refused(1, "never overwritten")
    assert ub3("doctor", *flags(kit), "--cal", "<b>.json", "--out", "2.zip").refused(1, "2.zip")
    facts, page = unpacked("2.zip")
    assert "<b>.json" in facts["stopped_by"] and "<b>" not in page


def test_it_is_written_after_ctrl_c(start_kit, ub3, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("hil.backends.phaser.checks.reception", interrupted)
    kit = start_kit()
    assert ub3("doctor", *flags(kit), "--out", "report.zip").status == 130
    assert unpacked()[0]["stopped_by"] == "it was interrupted"
    assert Path("report/element-8.sigmf-data").exists() and kit.transmitter_is_safe
