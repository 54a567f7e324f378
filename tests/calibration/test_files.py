import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import SAMPLES, flags, measured

import hil
from sim_backend.emulator.kit import WIRING

PHASES = [0, *map(np.float64, [10, -20, 30, 140, -150, 160, 180])]


def save_pickles(protocol=4, numpy_1=False, **replaced):
    contents = {
        "phase_cal": PHASES,
        "gain_cal": [np.float64(0.5)] * 7 + [1.0],
        "channel_cal": [np.float64(2.7), 0.0],
        "hb100_freq": np.float64(10.4e9),
    }
    for name, value in (contents | replaced).items():
        data = pickle.dumps(value, protocol)
        if numpy_1:
            data = data.replace(b"numpy._core", b"numpy.core")
        Path(f"{name}_val.pkl").write_bytes(data)


@pytest.mark.parametrize(("protocol", "numpy_1"), [(2, True), (3, True), (4, False), (5, False)])
def test_adis_pickles_are_converted(ub3, protocol, numpy_1):
    save_pickles(protocol, numpy_1)
    calibration = hil.read_calibration(ub3("calibrate", "--import", ".", "--json").json["file"])
    assert list(calibration.phase_deg) == PHASES
    assert (calibration.frequency_hz, calibration.receiver_gain_db) == (10.4e9, (2.7, 0))


def test_a_real_boards_pickles_undo_that_boards_errors(start_kit, ub3):
    made = ub3("calibrate", "--import", measured("phaser-calibration"), "--json").json
    assert made["phase_deg"] == [0, 11.25, 2.8125, 8.4375, 118.125, 120.9375, 129.375, 143.4375]
    assert made["frequency_hz"] == 10_406_250_000
    errors_deg = tuple(-np.array(made["phase_deg"]))
    kit = start_kit(frequency_hz=made["frequency_hz"], phase_errors_deg=errors_deg)
    swept = ub3(
        "sweep", *flags(kit, frequency=False), "--cal", made["file"], "--beams", 32, "--json"
    )
    assert swept.json["angle_deg"] == 0


def test_only_the_gains_and_phases_are_needed(ub3, start_kit):
    save_pickles()
    Path("channel_cal_val.pkl").unlink()
    Path("hb100_freq_val.pkl").unlink()
    assert "give --frequency" in ub3("calibrate", "--import", ".", "--out", "cal.json").out
    assert hil.read_calibration("cal.json").receiver_gain_db == (0, 0)
    kit = start_kit()
    assert ub3("sweep", *flags(kit, frequency=False), "--cal", "cal.json").refused(2, "--frequency")
    assert ub3("sweep", *flags(kit), "--cal", "cal.json").status == 0


def test_version_1_measured_its_gains_as_codes_and_they_still_are(start_kit):
    kit, codes = start_kit(), [127, 120, 110, 100, 90, 80, 70, 0]
    old = json.loads((SAMPLES / "calibration-v1.json").read_text())
    old |= {"gain": [code / 127 for code in codes], "receiver_gain_db": [0, 0]}
    Path("old.json").write_text(json.dumps(old | {"backend": {"name": "phaser"}}))
    hil.read_calibration("old.json").save("again.json")
    for name in ("old.json", "again.json"):
        assert list(hil.read_calibration(name).gain) == old["gain"]
        hil.open_backend("phaser", cal=name, **kit.options).close()
        written = [
            kit.chips[c].number("hardwaregain", "INPUT", f"voltage{n}") for c, n, _ in WIRING
        ]
        assert written == codes


class MakesAFolder:
    def __reduce__(self):
        return os.mkdir, ("ran",)


@pytest.mark.parametrize(
    "gains", [MakesAFolder(), [0.5] * 7, ["1"] * 8, [np.nan] * 8, [2.0] * 8, np.ones(8)]
)
def test_a_wrong_pickle_is_refused_and_never_run(ub3, gains):
    save_pickles(gain_cal=gains)
    assert ub3("calibrate", "--import", ".").refused(1, "calibration")
    assert len(list(Path().iterdir())) == 4


def test_a_calibration_is_never_overwritten(ub3):
    save_pickles()
    Path("cal.json").write_text("precious")
    assert ub3("calibrate", "--import", ".", "--out", "cal.json").refused(1, "already exists")
    assert Path("cal.json").read_text() == "precious"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 99}, "version 99"),
        ({"format": "other"}, "not a valid"),
        ({"gain": [1, 1]}, "for each element"),
        ({"phase_deg": ["a"] * 8}, "phase_deg"),
    ],
)
def test_a_damaged_file_is_refused(change, words):
    save_pickles()
    Path("cal.json").write_text(json.dumps(hil.import_adi_calibration(".").to_json() | change))
    with pytest.raises(hil.FileError, match=words):
        hil.read_calibration("cal.json")
