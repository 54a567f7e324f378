"""Other labs' captures, against answers worked out without this package."""

import numpy as np
import pytest
from support import measured

import hil

LINEAR, UCLA = {"unit": "linear"}, {"missing": -100}
RAW_LOG = "ucla-los/results_awv0_20-04-15_part3_ext.csv"
GUI = "phaser-gui/saved_plot_A.txt"


@pytest.mark.parametrize(
    ("name", "options", "shape", "best", "missing"),
    [
        ("deepsense/scenario1_unit1_pwr_60ghz_1-2422.npy", {}, (2422, 64), [62] * 5, 0),
        ("deepsense/scenario3_unit1_pwr_60ghz_1-1487.npy", LINEAR, (1487, 64), [62] * 5, 0),
        ("deepsense/scenario9_unit1_pwr_60ghz_1-5964.npy", {}, (5964, 64), [62] * 4 + [61], 0),
        ("deepsense-static", LINEAR, (120, 64), [32] * 5, 0),
        ("ucla-los/results_awv0_20-04-15_ext_dft.csv", UCLA, (1722, 64), [15] + [63] * 4, 27253),
        (RAW_LOG, {"column": "pRx"}, (398, 100), [23, 89, 89, 6, 78], 7860),
        (RAW_LOG, {"column": "pRx", "beam_range": "0-63"}, (398, 64), [23, 61, 61, 6, 59], 7410),
        ("ucla-multipath/nlos4_dft.csv", UCLA, (1896, 64), [59, 61, 60, 60, 59], 11397),
        ("ucla-multipath/nlos6_dft.csv", UCLA, (1961, 64), [58, 57, 57, 56, 56], 19986),
        ("mmobile/indoor_2_5m_data.mat", {}, (21, 31), [0, 0, 2, 5, 7], 0),
        (GUI, {"keep_clamped": True}, (1, 162), [56], 0),
        (GUI, {}, (1, 125), [37], 0),
    ],
)
def test_right_answers(name, options, shape, best, missing):
    trace = hil.read_trace(measured(name), **options)
    assert (trace.rss_db.shape, trace.best_beams[:5]) == (shape, best)
    assert np.isnan(trace.rss_db).sum() == missing


def test_what_is_in_doubt_is_said():
    assert "--missing=-100" in hil.read_trace(measured("ucla-multipath/nlos4_dft.csv")).warnings[0]
    assert "linear" in hil.read_trace(measured("deepsense-static")).read_as["unit"]
    assert hil.read_trace(measured("mmobile/indoor_2_5m_data.mat")).read_as["unit"].startswith("dB")
    with pytest.raises(hil.FileError, match=r"pRx.*--column"):
        hil.read_trace(measured(RAW_LOG))
