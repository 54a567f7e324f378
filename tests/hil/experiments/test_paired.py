"""Policies are compared trial by trial, and every trial is kept."""

import csv
import hashlib
import math
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from support import SAMPLES, figures_of

import hil
from hil.experiments.paired import pairing_of, pairings_of
from hil.experiments.trial_table import Batch, Point, TrialRow, TrialTable
from hil.report.sources import load
from hil.report.views import summary_of


def plain(codebook, budget, rng, spoilt=0.0):
    """It reads four of five beams, and so succeeds in four trials of five."""
    levels = []
    for beam in range(4):
        levels.append((yield hil.Probe(beam))[0])
    return int(np.argmin(levels) if rng.random() < spoilt else np.argmax(levels))


def one_peak(sweeps):
    return hil.Trace(10.0 * np.eye(5)[np.arange(sweeps) % 5], hil.Codebook(5))


def rows_of(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_policy_spoilt_in_2_percent_of_trials_loses_and_a_twin_ties():
    spoilt = {"mine": plain, "spoilt": (plain, {"spoilt": 0.02})}
    result = hil.bench(spoilt, [4], trace=one_peak(1000), workers=1)
    (pairing,), (mine, other) = result.comparisons, result.results
    assert other.within_1db_high > mine.within_1db_rate, "unpaired, the lead would be hidden"
    assert (pairing.policy, pairing.losses) == ("mine", 0)
    assert pairing.p_value == pytest.approx(2 * 0.5**pairing.wins)
    assert 0 < pairing.difference_low < pairing.wins / 1000 < pairing.difference_high
    assert summary_of(result).headline.startswith("mine wins")

    twins = hil.bench({"a": plain, "b": plain}, [4], trace=one_peak(200), workers=1)
    assert summary_of(twins).headline.startswith("a and b tie")
    assert (twins.comparisons[0].wins, twins.comparisons[0].p_value) == (0, 1)


def test_more_rivals_need_a_smaller_p_value():
    pairing = pairing_of("a", "b", 10, 100, 6, 0)  # p = 1 / 32
    assert [pairing.is_clear(rivals) for rivals in (1, 2)] == [True, False]


def test_the_interval_covers_the_true_difference():
    draws = np.random.default_rng(0).multinomial(200, [0.05, 0.02, 0.93], 200)
    found = [pairing_of("a", "b", 1, 200, wins, losses) for wins, losses, _ in draws.tolist()]
    assert (
        0.93 <= np.mean([each.difference_low <= 0.03 <= each.difference_high for each in found]) < 1
    )


def test_the_saved_trials_give_every_figure_on_any_number_of_workers(ub3):
    line = ["bench", "--policy", "ub3,sweep", "--budget", 40, "--snr=-3,30", "--trials", 150]
    found = ub3(*line, "--workers", 1, "--out", "one", "--json").json
    links = {"snr_db": [-3, 30], "trials": 150, "workers": 2}
    hil.bench(["ub3", "sweep"], [40], **links).save_trials("two.csv")
    assert Path("one/trials.csv").read_text() == Path("two.csv").read_text()

    def losses_db(policy, snr_db):
        own = [
            r for r in rows_of("two.csv") if (r["policy"], float(r["snr_db"])) == (policy, snr_db)
        ]
        assert [int(row["trial"]) for row in own] == list(range(150))
        return np.array([float(row["loss_db"]) for row in own])

    assert len(found["comparisons"]) == 2
    for each in found["comparisons"]:
        own, other = (losses_db(each[name], each["snr_db"]) <= 1 for name in ("policy", "rival"))
        wins, losses = int(np.sum(own & ~other)), int(np.sum(other & ~own))
        tail = sum(math.comb(wins + losses, k) for k in range(losses + 1)) / 2 ** (wins + losses)
        assert (each["wins"], each["losses"]) == (wins, losses)
        assert each["p_value"] == pytest.approx(min(2 * tail, 1))
    drawn = figures_of("one")["distribution"].axes[0].lines[0]
    assert drawn.get_ydata()[1:] == pytest.approx(
        [np.mean(losses_db("ub3", -3) <= margin_db) for margin_db in drawn.get_xdata()[1:]]
    )
    assert "within_1db_low" in rows_of("one/results.csv")[0]
    assert "150 trials for each row" in Path("one/results.tex").read_text()


def test_memory_does_not_grow_with_the_trials():
    table = TrialTable()
    batches = {loss_db: Batch.of([TrialRow(loss_db)] * 1000) for loss_db in (0.0, 2.0)}
    pairing_of("a", "b", 1, 1, 0, 0)  # SciPy's import is not to be counted
    tracemalloc.start()
    for loss_db, batch in batches.items():
        table.add(Point(f"loses {loss_db}", 1, 8), [batch] * 200)
    (pairing,) = pairings_of(table)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (pairing.wins, pairing.losses) == (200_000, 0)
    assert peak_bytes < 1_000_000


def test_shadowing_adds_noise_to_any_trace_and_the_clean_sweep_stays_the_truth(ub3):
    levels_db = np.array([[-60.0, -50, -52, -70]] * 3)
    np.savetxt("北京 Süd.csv", levels_db, delimiter=",")
    player = hil.open_backend("replay", file="北京 Süd.csv", shadowing_db=2, seed=0)
    player.steer(1)
    assert (player.measure(2000).std(), player.true_rss_db()[1]) == (pytest.approx(2, abs=0.1), -50)

    line = ["bench", "北京 Süd.csv", "--shadowing", 2, "--policy", "sweep", "--budget", "4,64"]
    outcome = ub3(*line, "--trials", 200, "--workers", 1, "--out", "b", "--json")
    few, many = outcome.json["results"]
    assert few["error_rate"] == pytest.approx(0.24, abs=0.08)  # Φ(−2 / 2√2)
    assert many["error_rate"] < 0.02
    checksum = hashlib.sha256(levels_db.tobytes()).hexdigest()
    assert (few["trace"], few["trace_sha256"]) == ("北京 Süd.csv", checksum)
    assert checksum[:12] in Path("b/results.tex").read_text("utf-8")
    assert hil.replay("北京 Süd.csv", 4, "sweep").trace_sha256 == checksum


@pytest.mark.filterwarnings("default")
def test_a_name_that_the_font_lacks_gets_one_line(ub3):
    traces = {"北京 Süd": one_peak(5), "上海": one_peak(5)}
    hil.bench(["sweep"], [5], trace=traces, workers=1).save("results.json")
    assert ub3("report", "results.json").err.splitlines() == [
        "warning: The figures' font lacks some characters of a name, and draws them as boxes."
    ]


def test_a_campaign_leaves_out_small_budgets_and_says_if_it_was_cut_short(ub3):
    line = ["campaign", "--angles", "0,20", "--policy", "monopulse,ub3", "--budget", "4,48"]
    found = ub3(*line, "--repeats", 1, "--out", "whole.jsonl", "--json").json
    cells = [(row["policy"], row["budget"]) for row in found["results"]]
    assert cells == [("monopulse", 4), ("monopulse", 48), ("ub3", 48)]
    assert [each["budget"] for each in found["comparisons"]] == [48]
    assert "ub3 needs" in found["warnings"][0]

    first, mark, rest = Path("whole.jsonl").read_text().partition('"angle_done"')
    Path("cut.jsonl").write_text(first + mark + rest.partition("\n")[0] + "\n")
    assert "1 of its 2 angles" in ub3("report", "cut.jsonl", "--figures", "svg").err
    assert "1 of its 2 angles" in Path("cut.tex").read_text()
    assert "The policies compared" not in Path("cut.html").read_text()
    assert hil.plot("cut.jsonl", "policies").patches


def test_results_with_no_trials_still_get_their_interval():
    table = summary_of(load(SAMPLES / "results-v1.json")).table
    assert table[0][2] == "Within 1 dB (95%)" and "nan" not in table[1][2]


def test_the_pattern_of_a_tuning_is_shown_only_where_theory_holds():
    for name, spread_deg in [("ideal", 0), ("scrambled", 180)]:
        array = hil.open_backend(
            elements=64, angle_deg=20, phase_bits=1, phase_error_deg=spread_deg, seed=1
        )
        hil.write_report(result := hil.tune(array), f"{name}.html")
        assert ("on an ideal array" in Path(f"{name}.html").read_text()) == (name == "ideal")
    start, _ = result.plot("pattern").lines
    assert start.get_ydata() == pytest.approx(start.get_ydata()[::-1], abs=0.1), "one bit mirrors"
