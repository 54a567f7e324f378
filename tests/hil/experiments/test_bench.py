import csv
import json
import sys
from pathlib import Path

import click
import numpy as np
import pytest

import hil
from hil.experiments.measures import wilson_interval


def test_a_seed_gives_the_same_numbers_on_any_number_of_workers():
    runs = [hil.bench(["ub3", "hba"], trials=230, seed=5, workers=n).results for n in (1, 2)]
    assert runs[0] == runs[1] != hil.bench(["ub3", "hba"], trials=230, seed=6, workers=1).results


def test_and_on_a_dask_cluster(ub3):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=2, processes=False, **loopback) as cluster:
        remote = hil.bench(trials=150, scheduler=cluster.scheduler_address)
    assert remote.results == hil.bench(trials=150, workers=1).results


def test_all_policies_meet_the_same_channels():
    def first(codebook, budget, rng):
        yield hil.Probe(0, int(rng.integers(1, budget)))
        return 0

    rows = hil.bench([first, first], [5, 50], trials=50, workers=1).results
    assert len({row.mean_loss_db for row in rows}) == 1
    with pytest.raises(hil.UsageError, match="top level"):
        hil.bench([first], workers=2)


def test_rates_agree_with_an_independent_simulation():
    result = hil.bench(["ub3", "lse", "halving", "sweep"], trials=1000, workers=1)
    for row, expected in zip(result.results, [0.028, 0.034, 0.020, 0.026], strict=True):
        assert row.error_rate == pytest.approx(expected, abs=0.015)


def test_throughput_and_rates_over_a_trace():
    trace = hil.Trace(np.array([[0, -3, -9], [-9, 0, -9], [np.nan] * 3]), hil.Codebook(3))
    (row,) = hil.bench(["sweep"], [1], trace=trace, period=10, workers=1).results  # reads beam 1
    assert (row.trials, row.error_rate, row.mean_loss_db) == (2, 0.5, 1.5)
    assert row.throughput == pytest.approx(0.9 * (1 + 10**-0.3) / 2)


def test_a_long_trace_is_shared_out_without_changing_a_pick():
    trace = hil.Trace(np.random.default_rng(0).normal(size=(250, 8)), hil.Codebook(8))
    (row,) = hil.bench(["ub3"], [20], trace=trace, workers=1).results
    assert row.mean_loss_db == pytest.approx(hil.replay(trace, 20).mean_loss_db)


def test_the_wilson_interval():
    assert wilson_interval(10, 100) == pytest.approx((0.0552, 0.1744), abs=1e-4)


def test_the_command_with_a_users_policy(ub3, monkeypatch):
    Path("mine.py").write_text(
        "import hil\ndef guess(c, b, r):\n    yield hil.Probe(0)\n    return 0"
    )
    monkeypatch.setattr(sys, "path", [*sys.path, str(Path.cwd())])
    line = "bench --policy halving,mine:guess --budget 20 --budget 100 --distance 20,80 --trials 20"
    made = ub3(*line.split(), "--out", "out", "--json").json
    assert len(made["results"]) == 6
    assert "halving needs 64" in made["warnings"][0]
    assert len(list(csv.DictReader(Path("out/results.csv").read_text().splitlines()))) == 6
    assert all(Path(figure).read_bytes().startswith(b"\x89PNG") for figure in made["figures"])
    assert ub3(*line.split(), "--out", "out").refused(1, "already exists")


def test_the_papers_four_figures(ub3):
    made = ub3("bench", "--paper", "--trials", 1, "--workers", 1, "--json").json
    assert len(made["figures"]) == 4
    assert {row["policy"] for row in made["results"]} == {"ub3", "lse", "halving", "hba", "hosub"}


def test_a_planned_budget_delivers_and_half_of_it_does_not(ub3):
    planned = ub3("plan", "--success", "90%", "--trials", 400, "--workers", 1, "--json").json
    budgets = [max(23, planned["budget"] // 2), planned["budget"]]
    short, enough = hil.bench(["ub3"], budgets, trials=1000, seed=9, workers=1).results
    assert enough.error_rate < 0.13
    assert short.error_rate > 0.10 or planned["budget"] == 23
    assert len(planned["ub3_schedule"]) == 5


def test_a_rate_that_no_budget_reaches():
    result = hil.plan(0.95, paths=4, beams=64, trials=100, max_budget=500, workers=1)
    assert result.budget is None
    assert "No budget" in result.warnings[0]


def test_ctrl_c_keeps_the_finished_points(ub3):
    Path("stops.py").write_text(
        "import hil\n"
        "def policy(codebook, budget, rng):\n"
        "    yield hil.Probe(0)\n"
        "    raise KeyboardInterrupt\n"
    )
    line = ("--policy", "sweep,stops.py:policy", "--budget", "16,32", "--trials", 5, "--workers", 1)
    assert ub3("bench", *line, "--out", "b").refused(130, "finished points are in")
    kept = json.loads(Path("b/results.json").read_text())
    assert [row["budget"] for row in kept["results"]] == [16, 32]
    assert "2 of its 4 points" in kept["warnings"][0]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("bench --trials 5000000 --out a-file/b", 1, "cannot write"),
        ("bench --trials 10000001", 2, "--trials must be from 1 to 10000000"),
        ("bench --no-source", 2, "nothing to score"),
        ("plan --no-source", 2, "nothing to score"),
    ],
)
def test_what_cannot_work_is_refused_before_the_first_trial(ub3, line, status, words):
    Path("a-file").touch()
    assert ub3(*line.split()).refused(status, words)


def test_a_cluster_with_no_workers_is_not_waited_for(ub3, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("hil.experiments.workers.CONNECT_TIMEOUT_S", 2)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **local) as cluster:
        assert "no worker" in ub3("bench", "--scheduler", cluster.scheduler_address).err


def test_no_table_is_wider_than_the_terminal(ub3, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    line = ("--policy", "ub3-backtrack", "--beams", "8,16", "--distance", "20,80", "--trials", 3)
    printed = ub3("bench", *line, "--workers", 1, "--out", "b").out
    printed = click.unstyle(printed)
    assert max(map(len, printed.splitlines())) <= 80
    assert "Steers" in printed
