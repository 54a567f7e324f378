"""Whatever we export reads back exactly."""

import csv
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import SAMPLES

import hil

SUFFIXES = st.sampled_from([".csv", ".npz", ".mat"])
LINE = hil.Codebook.from_angles([-20, 0, 35])
CODEBOOKS = [
    hil.Codebook(1),
    hil.Codebook(5),
    hil.Codebook.from_angles([10, np.nan, -5]),
    hil.Codebook.dft(4, 8, 0.4),  # its outer beams have no angle
    hil.Codebook.planar(hil.Codebook.from_angles([5, 0]), LINE),
    hil.Codebook.pair(hil.Codebook(2), LINE),
]
SIMULATED = [
    {"beams": 16},
    {"elements": 4, "beams": 8, "spacing_wavelengths": 0.4},
    {"elements": 4, "rows": 2},
    {"elements": 4, "transmit_elements": 2},
]
RUNS = {
    "align": lambda sim, out: hil.align(sim, 5, "guided", out=out),
    "wide": lambda sim, out: hil.align(sim, 40, "hosub", out=out),
    "sweep": lambda sim, out: hil.sweep(sim, 2, out=out),
    "track": lambda sim, out: hil.track(sim, 12, "follow", period=40, periods=2, out=out),
    "campaign": lambda sim, out: hil.campaign(
        sim, hil.open_turntable("sim"), [-10, 20], ["sweep", "guided"], [6], repeats=2,
        reference_readings=3, out=out,
    ),
}  # fmt: skip


def assert_same(trace, wanted):
    np.testing.assert_array_equal(trace.rss_db, wanted.rss_db)
    assert trace.grid == wanted.grid
    for mine, theirs in zip(
        (trace.codebook, *trace.codebook.axes),
        (wanted.codebook, *wanted.codebook.axes),
        strict=True,
    ):
        np.testing.assert_array_equal(mine.angles_deg, theirs.angles_deg)


@given(st.data(), st.sampled_from(CODEBOOKS), st.integers(1, 4), SUFFIXES)
def test_any_trace(data, codebook, sweeps, suffix):
    level = st.one_of(st.sampled_from([np.nan, np.inf]), st.floats(-130, 60))
    trace = hil.Trace(data.draw(arrays(float, (sweeps, codebook.beams), elements=level)), codebook)
    with tempfile.TemporaryDirectory() as folder:
        hil.export(trace, Path(folder, "t" + suffix))
        assert_same(hil.read_trace(Path(folder, "t" + suffix)), trace)


@pytest.mark.parametrize("kind", RUNS)
@settings(max_examples=16)
@given(array=st.sampled_from(SIMULATED), seed=st.integers(0, 99), suffix=SUFFIXES)
def test_any_run(kind, array, seed, suffix):
    with tempfile.TemporaryDirectory() as folder:
        run, exported = Path(folder, "run.jsonl"), Path(folder, "t" + suffix)
        RUNS[kind](hil.open_backend(seed=seed, **array), run)
        hil.export(run, exported)
        trace, wanted = hil.read_trace(exported), hil.read_trace(run)
    assert_same(trace, wanted)
    assert trace.codebook == wanted.codebook
    assert trace.warnings == wanted.warnings or not np.isnan(wanted.rss_db).any()


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("export-*")), ids=lambda path: path.name)
def test_the_exports_of_each_release(sample):
    wanted = hil.read_trace(SAMPLES / f"{sample.name.split('-')[1]}-v1.jsonl")
    trace = hil.read_trace(sample)
    np.testing.assert_allclose(trace.rss_db, wanted.rss_db)
    np.testing.assert_array_equal(trace.codebook.angles_deg, wanted.codebook.angles_deg)


def test_a_campaigns_rows_say_what_was_being_done():
    RUNS["campaign"](hil.open_backend(beams=4), "run.jsonl")
    hil.export("run.jsonl", "rows.csv")
    rows = csv.DictReader(Path("rows.csv").read_text().splitlines())
    names = ("table_angle_deg", "policy", "budget", "search")
    assert list(dict.fromkeys(tuple(row[name] for name in names) for row in rows))[4:7] == [
        ("-10.0", "guided", "6", "3"),
        ("20.0", "reference", "", ""),
        ("20.0", "sweep", "6", "4"),
    ]


def test_replay_takes_a_path():
    assert hil.replay(SAMPLES / "sweep-v1.jsonl", 30, "sweep", beam_range="0:3").beams == 4
    assert hil.replay_exactly(SAMPLES / "align-v1.jsonl").same_answer
