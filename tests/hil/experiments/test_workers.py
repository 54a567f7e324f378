"""Workers as Windows and macOS start them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import hil
from hil.experiments import bench as benching
from hil.experiments import workers

PROGRAM = """
import json, multiprocessing, hil
multiprocessing.set_start_method("spawn", force=True)

def first(codebook, budget, rng):
    yield hil.Probe(0)
    return 0

shared, alone = (hil.bench([first, "ub3"], [40], trials=20, workers=n) for n in (2, 1))
print(json.dumps([shared.results == alone.results, shared.warnings]))
"""


@pytest.mark.parametrize(
    ("arguments", "words"), [(["-c", PROGRAM], "Define it in a module"), (["run.py"], "__name__")]
)
def test_a_notebook_or_an_unguarded_script_runs_in_one_process(arguments, words):
    Path("run.py").write_text(PROGRAM)
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    is_same, (note,) = json.loads(done.stdout)
    assert (is_same, "one process" in note, words in note) == (True, True, True)


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    def pool(count, initializer):
        raise hil.HilError(f"{count} workers")

    monkeypatch.setattr(workers, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(workers.sys, "platform", "win32")
    with pytest.raises(hil.HilError, match="61 workers"), workers.open_executor(128):
        pass


def test_two_benchmarks_of_one_second_keep_a_folder_each(ub3, monkeypatch):
    line, run_bench = ["bench", "--trials", 1, "--workers", 1], benching.bench
    monkeypatch.setattr("hil.cli.bench.dated_name", lambda stem: "bench-now")
    monkeypatch.setattr("hil.cli.bench.save_figures", lambda *_, **__: [])

    def overtaken(**arguments):
        monkeypatch.setattr(benching, "bench", run_bench)
        assert ub3(*line).status == 0
        return run_bench(**arguments)

    monkeypatch.setattr(benching, "bench", overtaken)
    assert ub3(*line).status == 0
    assert len(list(Path("runs").glob("*/results.json"))) == 2
