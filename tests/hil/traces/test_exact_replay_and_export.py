import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import hil
from hil.policies.catalogue import POLICIES


def edit(change):
    lines = [json.loads(line) for line in Path("run.jsonl").read_text().splitlines()]
    Path("edited.jsonl").write_text("\n".join(map(json.dumps, change(lines) or lines)))
    return "edited.jsonl"


@pytest.mark.parametrize("policy", sorted(POLICIES.keys() - {"learned"}))
def test_every_policy_repeats_itself(ub3, policy):
    made = ub3("align", "--policy", policy, "--seed", 4, "--out", "run.jsonl", "--json").json
    again = ub3("replay", "run.jsonl", "--json").json
    assert (again["same_probes"], again["same_answer"]) == (True, True)
    assert (again["picks"], again["readings"]) == ([made["beam"]], made["readings"])


def test_a_changed_reading_is_noticed_and_a_cut_record_is_not_blamed(ub3):
    ub3("align", "--angle", 40, "--seed", 0, "--out", "run.jsonl")
    changed = ub3(
        "replay", edit(lambda lines: lines[1].update(rss_db=[50] * len(lines[1]["rss_db"])))
    )
    assert (changed.status, "departs" in changed.out) == (1, True)
    cut = ub3("replay", edit(lambda lines: lines[:6]), "--json")
    assert (cut.status, cut.json["same_probes"], cut.json["beam"]) == (0, True, None)


def test_a_run_file_cannot_name_code_to_run_or_a_formula(ub3):
    ub3("align", "--out", "run.jsonl")
    hostile = edit(lambda lines: lines[0]["settings"].update(policy="=cmd|x:y"))
    assert ub3("replay", hostile).refused(2, "if you trust it")
    rows = list(
        csv.DictReader(Path(ub3("export", hostile, "--json").json["file"]).read_text().splitlines())
    )
    assert rows[0]["policy"] == "'=cmd|x:y"
    assert [float(row["rss_db"]) for row in rows] == [
        level for block in hil.read_run("run.jsonl").blocks for level in block.rss_db
    ]


@pytest.mark.parametrize("out", ["x.csv", "x.npz", "x.mat"])
def test_an_exported_sweep_reads_back(ub3, out):
    ub3("sweep", "--repeats", 3, "--out", "run.jsonl")
    assert ub3("export", "run.jsonl", "--out", out).status == 0
    assert ub3("export", "run.jsonl", "--out", out).refused(1, "already exists")
    original, exported = hil.read_trace("run.jsonl"), hil.read_trace(out)
    np.testing.assert_array_equal(exported.rss_db, original.rss_db)
    assert exported.codebook.angles_deg.tolist() == original.codebook.angles_deg.tolist()
    if out == "x.mat":
        assert loadmat(out)["reading_beam"].ravel().tolist() == list(range(16)) * 3
