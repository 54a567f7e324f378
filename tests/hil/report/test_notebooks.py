"""Every result draws itself, makes a table, and shows itself, with no run file."""

import copy
import json
import pickle
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import nbformat
import numpy as np
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient
from support import ROOT, SAMPLES

import hil

TRACE = hil.Trace(-np.abs(np.arange(16.0) - np.arange(3, 8)[:, None]), hil.Codebook(16))


@pytest.fixture(autouse=True)
def figures_are_closed():
    yield
    pyplot.close("all")


def sim(**options):
    return hil.open_backend(seed=1, **options)


def campaign():
    with hil.open_turntable("sim") as table:
        return hil.campaign(sim(), table, [-20, 20], ["sweep"], [16, 32], repeats=1)


# Each with the rows and a column of its table.
RESULTS = {
    "find_beam": (
        lambda: hil.find_beam(lambda beam: -abs(beam - 5), 16, 10, "guided"),
        10,
        "rss_db",
    ),
    "pair": (lambda: hil.align(sim(transmit_elements=8), 24, "guided"), 24, "transmit_beam"),
    "sweep": (lambda: hil.sweep(sim(), 2), 32, "angle_deg"),
    "track": (lambda: hil.track(sim(), 16, "sweep", period=50, periods=2), 100, "in_use"),
    "tune": (lambda: hil.tune(sim(elements=4)), 24, "states"),
    "update": (lambda: hil.Follower(16, 4).update(lambda beam: -abs(beam - 5)), 4, "beam"),
    "bench": (lambda: hil.bench(["sweep"], [8, 16], trials=5, workers=1), 2, "within_1db_rate"),
    "campaign": (campaign, 2, "mean_loss_db"),
    "replay": (lambda: hil.replay(TRACE, 16, "sweep"), 5, "loss_db"),
    "plan": (lambda: hil.plan(0.01, "sweep", trials=500, workers=1), 1, "success_rate"),
    "calibration": (lambda: hil.read_calibration(SAMPLES / "calibration-v2.json"), 8, "gain"),
    "trace": (lambda: TRACE, 80, "rss_db"),
    "run": (lambda: hil.read_run(SAMPLES / "sweep-v1.jsonl"), 16, "t_s"),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_each_result_plots_tabulates_and_displays(kind):
    make, rows, column = RESULTS[kind]
    result = make()
    assert result.plot().has_data()
    assert len(result.to_dataframe()[column]) == rows
    assert 100 < len(result._repr_html_()) < 5000
    assert not list(Path().iterdir())
    hil.write_report(result, "page.html")


def test_the_table_holds_what_was_read_and_the_result_stays_plain():
    result = hil.find_beam(lambda beam: -0.5 * beam, 8, 8, "sweep")
    table = result.to_dataframe()
    assert sorted(zip(table.beam, table.rss_db, strict=True)) == [(n, -0.5 * n) for n in range(8)]
    assert json.loads(json.dumps(vars(result))) == asdict(result)
    assert pickle.loads(pickle.dumps(result)) == result
    assert copy.deepcopy(result).plot().has_data()


def test_a_result_is_drawn_by_name_on_ones_own_axes():
    axes = pyplot.subplot()
    assert hil.plot(hil.align(sim()), "probes", axes) is axes
    assert axes.get_xlabel() == "Slot"


def test_a_long_run_keeps_only_its_start_unless_it_has_a_file(monkeypatch):
    monkeypatch.setattr("hil.runs.memory.MOST_BYTES", 2000)
    with pytest.warns(UserWarning, match="Only the first"):
        assert 5 < len(hil.sweep(sim(), 50).to_dataframe()) < 50
    assert len(hil.sweep(sim(), 50, out="run.jsonl").to_dataframe()) == 800


@pytest.mark.parametrize(("policy", "budget"), [("guided", 16), ("monopulse", 5)])
def test_a_model_draws_a_belief_that_holds_the_truth_over_every_beam(policy, budget):
    array = sim(elements=16, beams=64, angle_deg=17, shadowing_db=0.3)
    axes = hil.align(array, budget, policy).plot()
    lines = {line.get_label(): line.get_ydata() for line in axes.lines}
    is_strong = lines["truth"] > lines["truth"].max() - 10
    assert lines["belief ± 2σ"][is_strong] == pytest.approx(lines["truth"][is_strong], abs=3)
    assert np.ptp(axes.get_xlim()) > 150
    (source,) = [patch for patch in axes.patches if patch.get_label() == "source (95%)"]
    assert source.get_x() < 17 < source.get_x() + source.get_width()


def test_a_sweep_is_one_line_and_its_report_has_no_diagonal():
    result = hil.sweep(sim(elements=16, beams=64))
    (read,) = [line for line in result.plot().lines if line.get_label() == "read"]
    assert read.get_linestyle() == "-"
    assert hil.save_figures(result, "run") == ["run-levels.png", "run-polar.png"]
    assert result.plot("probes").has_data()


def test_a_label_cannot_reach_the_notebooks_page():
    shown = hil.bench({"<script>": "sweep"}, range(4, 44), trials=2, workers=1)._repr_html_()
    assert "<script>" not in shown
    assert "28 more rows" in shown


def test_the_version():
    assert hil.__version__ == version("ub3-hil")


def test_the_example_notebook_runs(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")  # so that the kernel draws inline, as it does for a user
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, extra_arguments=["--ip=127.0.0.1"]).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.get("text") for output in outputs if output.output_type == "stream"] == []
    assert sum("image/png" in output.data for output in outputs) == 2
    assert sum("text/html" in output.data for output in outputs) == 4
