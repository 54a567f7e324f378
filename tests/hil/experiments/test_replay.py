import numpy as np
import pytest
from support import measured

import hil

NAN = np.nan


def test_each_sweep_is_its_own_channel_and_an_empty_one_is_left_out():
    rows = np.array([[0, -9, -3, -9], [NAN] * 4, [-9, -0.5, 0, -9], [-9, -9, -9, 0]])
    result = hil.replay(hil.Trace(rows, hil.Codebook(4)), 2, "sweep")  # reads beams 1 and 3
    assert result.picks == [1, None, 1, 3]
    assert (result.exact_rate, result.within_1db_rate) == pytest.approx((1 / 3, 2 / 3))
    assert result.mean_loss_db == pytest.approx(9.5 / 3)


def test_static_sweeps_are_repeats_of_one_channel():
    rows = np.array([[0.0, -5]] * 9 + [[-9, -5]])
    result = hil.replay(hil.Trace(rows, hil.Codebook(2)), 200, static=True)
    assert (result.picks, result.exact_rate) == ([0] * 10, 1)


def test_ub3_on_measured_sweeps():
    files = sorted(measured("deepsense").glob("*pwr*.npy"))
    traces = [hil.read_trace(file, unit="linear") for file in files]
    results = [hil.replay(hil.Trace(t.rss_db[::5], t.codebook), 56) for t in traces]
    rate = np.average([r.within_1db_rate for r in results], weights=[r.sweeps for r in results])
    assert rate == pytest.approx(0.70, abs=0.03)
    ucla = hil.read_trace(measured("ucla-los/results_awv0_20-04-15_ext_dft.csv"), missing=-100)
    assert hil.replay(ucla, 56).within_1db_rate == pytest.approx(0.84, abs=0.03)
