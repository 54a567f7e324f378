"""Released programs keep working, and released files keep opening. Add here; never take away."""

import functools
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import surface
from support import SAMPLES, started

import hil
from hil.experiments.results import read_comparison

each_release = pytest.mark.parametrize(
    "released",
    [
        pytest.param(json.loads(path.read_text()), id=path.stem)
        for path in SAMPLES.glob("surface-*")
    ],
)


@functools.cache
def once(part):
    return part()


def breaks_in(before, now):
    """The ways in which a call that suited the parameters `before` may fail `now`."""
    by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(before):
        if kind.startswith("VAR"):
            if kind not in [kind for _, kind, _ in now]:
                yield f"*{name} is gone"
        elif name not in by_name:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and by_name[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default not in ("required", by_name[name][2]):
            yield f"{name} has another default"
    for name, kind, default in now:
        if (
            default == "required"
            and not kind.startswith("VAR")
            and [name, kind, default] not in before
        ):
            yield f"{name} is now required"


def test_that_additions_pass_and_breaks_do_not():
    def broken(now):
        return list(
            breaks_in(surface.parameters(lambda a, b=1, *, c=2: 0), surface.parameters(now))
        )

    assert broken(lambda a, b=1, new=0, *, newer=0, c=2: 0) == []
    assert broken(lambda a, new=0, b=1, *, c=2: 0) == ["b has moved"]
    assert broken(lambda a, b=5, *, d: 0) == [
        "b has another default",
        "c is gone",
        "d is now required",
    ]


@each_release
def test_every_export_keeps_its_parameters_and_fields(released):
    now = surface.python_api()
    assert released["python_api"].keys() - now.keys() == set()
    for name, before in released["python_api"].items():
        # The default search was plain ub3. `auto` gives its answer, unless that is probably wrong.
        allowed = ["policy has another default"] * (
            name in ("Aligner", "align", "find_beam", "track")
        )
        assert list(breaks_in(before or [], now[name] or [])) in ([], allowed), name


@each_release
@pytest.mark.parametrize("part", [surface.flags, surface.json_keys])
def test_every_command_keeps_its(released, part):
    now = once(part)
    for command, before in released[part.__name__].items():
        assert set(before) - set(now[command]) == set(), command


@each_release
def test_the_papers_policies_read_and_answer_as_they_did(released):
    assert once(surface.seeded_answers) == released["seeded_answers"]


@pytest.mark.parametrize(
    ("name", "readings", "sweeps"),
    [
        ("align", 18, 1),
        ("sweep", 16, 2),
        ("track", 60, 2),
        ("campaign", 61, 2),
        ("planar", 4, 1),
        ("monopulse", 3, 1),
        ("follow", 60, 2),
        ("confirmed-campaign", 60, 2),
        ("grid", 16, 2),
    ],
)
def test_run_files_of_version_1(name, readings, sweeps):
    path = SAMPLES / f"{name}-v1.jsonl"
    run = hil.read_run(path)
    assert (run.status, run.readings, hil.read_trace(path).sweeps) == ("finished", readings, sweeps)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.jsonl")), ids=lambda path: path.stem)
def test_every_stored_run_still_makes_a_report(ub3, tmp_path, path):
    assert ub3("report", path, "--out", tmp_path / "page.html").status == 0
    assert "</html>" in (tmp_path / "page.html").read_text()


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


def test_results_with_a_signal_to_noise_ratio():
    rows = read_comparison(SAMPLES / "results-0.3.0.json").results
    assert [row.snr_db for row in rows] == [0, 10]


def test_results_with_their_pairings_and_trials():
    result = read_comparison(SAMPLES / "results-0.4.0.json")
    assert [(each.trials, each.budget) for each in result.comparisons] == [(5, 30)]
    losses_db = np.loadtxt(SAMPLES / "trials-0.4.0.csv", delimiter=",", skiprows=1, usecols=3)
    assert losses_db.reshape(2, 5).mean(1) == pytest.approx(
        [r.mean_loss_db for r in result.results]
    )


def test_results_of_tracks_on_a_channel_model():
    result = hil.read_results(SAMPLES / "results-0.5.0.json")
    assert (result.settings["periods"], result.settings["link"]["channel_model"]) == (2, "cdl-d")
    assert all(0 < r.spectral_efficiency < r.ideal_spectral_efficiency for r in result.results)
    result.save_trials("again.csv")
    assert Path("again.csv").read_text() == (SAMPLES / "results-0.5.0-trials.csv").read_text()


def test_a_pattern_on_a_turntable():
    trace = hil.read_trace(SAMPLES / "pattern-0.5.0.jsonl")
    assert trace.best_beams == [0, 1]


def test_a_calibration_that_counted_stale_captures():
    calibration = hil.read_calibration(SAMPLES / "calibration-0.5.0.json")
    assert calibration.backend["name"] == "phaser"
    assert calibration.backend["discard"] == 2


def test_a_doctors_report_of_version_1():
    with zipfile.ZipFile(SAMPLES / "doctor-v1.zip") as report:
        said = json.loads(report.read("report.json"))
    assert (said["format"], said["version"], said["ok"]) == ("ub3-doctor", 1, True)


def test_a_live_sweep_of_shaped_beams():
    trace = hil.read_trace(SAMPLES / "shaped-sweep-0.4.0.jsonl")
    shaped = hil.Codebook.dft(8).shaped("chebyshev:25", [30], frequency_ratio=0.95)
    np.testing.assert_allclose(trace.codebook.weights, shaped.weights, atol=1e-9)
    assert trace.sweeps == 2


def test_a_tuning_with_its_weights_and_its_export():
    run = hil.read_run(SAMPLES / "tune-0.3.0.jsonl")
    assert (run.status, run.readings) == ("finished", 24)
    with hil.open_backend(weights=SAMPLES / "tune-0.3.0-weights.csv") as simulator:
        phases_deg = np.angle(simulator.codebook.weights[0], deg=True) % 360
    assert phases_deg == pytest.approx(run.result["phases_deg"])
    exported = hil.read_trace(SAMPLES / "tune-0.3.0-export.csv")
    np.testing.assert_allclose(exported.rss_db, hil.read_trace(SAMPLES / "tune-0.3.0.jsonl").rss_db)


def test_a_config_of_a_pair():
    with hil.open_backend(config=SAMPLES / "pair-0.3.0.toml") as pair:
        assert [axis.beams for axis in pair.codebook.axes] == [4, 8]


def test_a_run_of_an_older_revision_shows_its_recorded_answer(ub3):
    replayed = ub3("replay", SAMPLES / "planar-v1.jsonl", "--json")
    recorded = hil.read_run(SAMPLES / "planar-v1.jsonl").result["beam"]
    assert (replayed.status, replayed.json["same_probes"]) == (0, None)
    assert replayed.json["picks"] == [recorded]
    assert "revision" in ub3("replay", SAMPLES / "planar-v1.jsonl").err


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*campaign*.jsonl")), ids=lambda p: p.stem)
def test_every_stored_campaign_resumes_from_its_first_angle(ub3, tmp_path, path):
    first, end_of_angle, rest = path.read_text().partition('"angle_done"')
    kept = first + end_of_angle + rest.partition("\n")[0] + "\n"
    (tmp_path / "cut.jsonl").write_text(kept)
    assert ub3("campaign", "--resume", "cut.jsonl", "--elements", 5).refused(2)
    resumed = ub3("campaign", "--resume", "cut.jsonl", "--json").json
    assert resumed["angles_deg"] == [0, 20]
    assert (tmp_path / "cut.jsonl").read_text().startswith(kept)
    revised = [text for text in resumed["warnings"] if "revision" in text]
    assert any("revision 1 of guided" in text for text in revised) == (
        path.stem == "calibrated-campaign-0.1.0"
    )
    assert not any("of ub3" in text for text in revised)


@pytest.mark.parametrize("name", ["adar1000", "phaser", "command"])
def test_open_backend_takes_what_the_emulator_prints(adi, name):
    with started("emulate", "--backend", name, "--json") as emulator:
        printed = json.loads(emulator.stdout.readline())
        with hil.open_backend(name, **printed) as backend:
            backend.steer(0)
            assert np.isfinite(backend.measure(1)).all()
