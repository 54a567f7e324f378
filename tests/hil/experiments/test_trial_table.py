"""A benchmark, a replay and a campaign each give the same table of trials."""

import csv
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import SAMPLES, array_factor_db, figures_of

import hil
from hil.report.views import summary_of

NAN = np.nan
LEVELS_DB = np.array([[-50, -53, -51, -70], [NAN] * 4, [-70, -50, -60, -50.5]])


def lines_of(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def saved(result, *columns):
    result.save_trials(path := f"trials-{len(list(Path().iterdir()))}.csv")
    return [tuple(line[name] for name in columns) for line in lines_of(path)]


def always(codebook, budget, rng, beam=1):
    yield hil.Probe(0, 2)
    yield hil.Probe(beam)
    return beam


def test_the_trials_of_a_trace():
    columns = ("trial", "sweep", "beam", "best_beam", "rank", "loss_db", "readings", "steers")
    expected = [
        ("0", "0", "1", "0", "3", "3.0", "3", "2"),
        ("1", "2", "1", "1", "1", "0.0", "3", "2"),
    ]
    for result in (hil.replay(LEVELS_DB, 3, always), hil.bench(always, 3, trace=LEVELS_DB)):
        assert saved(result, *columns) == expected
        assert set(saved(result, "angle_deg", "achieved_snr_db")) == {("", "")}


def test_a_long_trace_keeps_its_sweeps_numbers_across_batches():
    levels_db = np.random.default_rng(0).normal(-60, 5, (260, 4))
    levels_db[::7] = NAN
    lines = saved(hil.bench(always, 3, trace=levels_db, workers=1), "sweep", "best_beam")
    assert lines == [(str(n), str(levels_db[n].argmax())) for n in range(260) if n % 7]


def test_the_trials_of_the_simulator():
    compared = hil.bench((always, {"beam": 9}), 3, snr_db=10, trials=20, workers=1)
    steps_deg = hil.Codebook.dft(16).phase_steps_deg
    for angle_deg, snr_db, rank in saved(compared, "angle_deg", "achieved_snr_db", "rank"):
        gains_db = array_factor_db(16, steps_deg, 180 * math.sin(math.radians(float(angle_deg))))
        assert float(snr_db) == pytest.approx(10 + 10 * math.log10(16) + gains_db[9])
        assert int(rank) == 1 + np.sum(gains_db > gains_db[9])


def test_the_trials_of_a_campaign(ub3):
    line = "campaign --angles 0,20 --policy sweep,ub3 --budget 8,40 --repeats 2 --shadowing 0.1"
    found = ub3(*line.split(), "--against", "sweep", "--out", "c.jsonl", "--json").json
    lines = lines_of(found["trials_file"])
    for row in found["results"]:
        own = [
            x for x in lines if (x["policy"], int(x["budget"])) == (row["policy"], row["budget"])
        ]
        assert [x["angle_deg"] for x in own] == ["0.0", "0.0", "20.0", "20.0"]
        assert np.mean([x["rank"] == "1" for x in own]) == row["exact_rate"]
        assert np.mean([float(x["loss_db"]) for x in own]) == pytest.approx(row["mean_loss_db"])
    assert [(each["policy"], each["rival"]) for each in found["comparisons"]] == [("ub3", "sweep")]
    assert len(figures_of("c.jsonl")["success"].axes[0].get_legend().get_texts()) == 2
    assert hil.plot("c.jsonl").get_xlabel() == "Budget (readings)"


def test_a_campaign_says_what_it_leaves_out_before_the_table_moves(ub3):
    def at_the_first_angle(done, total):
        assert "ub3 needs 23" in str(caught[0].message)

    array, table = hil.open_backend(), hil.open_turntable("sim")
    with pytest.warns(UserWarning) as caught:
        hil.campaign(array, table, 0, ["ub3", "sweep"], 8, repeats=1, progress=at_the_first_angle)
    assert ub3("campaign", "--angles", 0, "--budget", 8, "--repeats", 1).err.count("ub3 needs") == 1


def test_an_old_campaign_whose_best_beam_was_the_last_is_doubted():
    array = hil.open_backend(elements=8, seed=0)
    hil.campaign(array, hil.open_turntable("sim"), [0, 85], "sweep", 8, out="new.jsonl")
    Path("old.jsonl").write_text(Path("new.jsonl").read_text().replace('"steers"', '"unknown"'))
    assert summary_of(hil.read_run("new.jsonl")).warnings == []
    assert "At 85° the last beam" in summary_of(hil.read_run("old.jsonl")).warnings[0]


def test_a_benchmark_is_read_back_whole(ub3):
    ub3("bench", "--budget", "30,60", "--trials", 7, "--workers", 1, "--out", "compared")
    for number, source in enumerate(["compared", "compared/results.json"]):
        compared = hil.read_results(source)
        compared.save_trials(f"{number}.csv")
        compared.save(f"{number}.json")
        assert Path(f"{number}.csv").read_text() == Path("compared/trials.csv").read_text()
        assert Path(f"{number}.json").read_text() == Path("compared/results.json").read_text()


def test_the_trials_of_release_0_4_0_are_read_with_empty_columns():
    shutil.copy(SAMPLES / "results-0.4.0.json", "results.json")
    with pytest.raises(hil.UsageError, match="no trials"):
        hil.read_results(".").save_trials("none.csv")
    shutil.copy(SAMPLES / "trials-0.4.0.csv", "trials.csv")
    losses = [(line["loss_db"], "") for line in lines_of("trials.csv")]
    assert saved(hil.read_results("."), "loss_db", "rank") == losses


@pytest.mark.parametrize(
    "spoil",
    [
        lambda lines: lines[:-1],
        lambda lines: [*lines, lines[-1]],
        lambda lines: [lines[0], *lines[:0:-1]],
        lambda lines: [line.replace(",", ";") for line in lines],
        lambda lines: [line.replace(",3.0,", ",4.0,") for line in lines],
    ],
)
def test_trials_that_do_not_fit_are_never_taken_for_a_results_own(spoil):
    compared = hil.bench(always, 3, trace=LEVELS_DB, workers=1)
    compared.save("a.json")
    compared.save_trials("whole.csv")
    Path("a-trials.csv").write_text("\n".join(spoil(Path("whole.csv").read_text().splitlines())))
    assert "a-trials.csv was not read" in hil.read_results("a.json").warnings[0]


def one_beam_each(*losses_db):
    """In every sweep, beam n loses this much."""
    return np.tile(-50 - np.array(losses_db), (12, 1))


def test_every_policy_is_tested_against_the_one_named():
    policies = {name: (always, {"beam": beam}) for beam, name in enumerate(["a", "b", "c", "d"])}
    compared = hil.bench(policies, 3, trace=one_beam_each(0, 0.5, 5, 6), against="c", workers=1)
    found = [(each.policy, each.rival, each.wins, each.losses) for each in compared.comparisons]
    assert found == [("a", "c", 12, 0), ("b", "c", 12, 0), ("d", "c", 0, 0)]
    assert summary_of(compared).headline.endswith("b wins (p = 0.00049) and d ties (p = 1)")
    with pytest.raises(hil.UsageError, match="Choose from: a, b, c, d"):
        hil.bench(policies, 3, against="ub3")


def test_a_tie_within_1_db_does_not_hide_who_finds_the_very_best_beam():
    policies = {"near": (always, {"beam": 1}), "exact": (always, {"beam": 0})}
    compared = hil.bench(policies, 3, trace=one_beam_each(0, 0.5), workers=1)
    (pairing,) = compared.comparisons
    assert (pairing.p_value, pairing.exact_wins, pairing.exact_losses) == (1, 0, 12)
    assert pairing.exact_p_value == pytest.approx(2 * 0.5**12)
    assert "but exact finds the very best beam more often" in summary_of(compared).headline


def test_one_value_is_a_list_of_one():
    few = {"trials": 3, "workers": 1}
    single = hil.bench("ub3", 40, beams=64, distances_m=30, exponents=2, **few)
    listed = hil.bench(["ub3"], [40], beams=[64], distances_m=[30], exponents=[2], **few)
    assert single.results == listed.results


def test_an_array_or_a_path_takes_the_readers_options():
    watts = 10 ** (LEVELS_DB[[0, 2]] / 10)
    np.save("watts.npy", watts)
    for trace in (watts, watts.tolist(), "watts.npy", Path("watts.npy")):
        (row,) = hil.bench(always, 3, trace=trace, unit="linear", workers=1).results
        assert row.mean_loss_db == pytest.approx(1.5)
    assert len(hil.bench(always, 3, trace=[watts, watts], unit="linear", workers=1).results) == 2
    channels = np.random.default_rng(0).normal(size=(5, 16)).view(complex)
    options = {"channels": True, "beams": 32, "snr_db": [0, 10], "workers": 1}
    rows = hil.bench("sweep", 32, trace=channels, **options).results
    assert [(row.beams, row.snr_db) for row in rows] == [(32, 0), (32, 10)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"trace": [[1, 2], [3]]}, "no trace"),
        ({"trace": 7}, "no trace"),
        ({"trace": LEVELS_DB, "paths": 2}, "--paths does not apply"),
        ({"trace": LEVELS_DB, "unti": "db"}, "Did you mean 'unit'"),
        ({"trace": LEVELS_DB, "beams": 4}, "--beams does not apply"),
    ],
)
def test_what_is_no_trace_or_no_option_of_one_is_refused(arguments, words):
    with pytest.raises(hil.UsageError, match=words):
        hil.bench("sweep", 4, workers=1, **arguments)
