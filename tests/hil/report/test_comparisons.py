"""Comparisons that can go straight into a paper."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import figures_of

import hil
from hil.policies.catalogue import POLICIES
from hil.report.style import policy_style


def always(codebook, budget, rng, beam=0):
    yield hil.Probe(beam)
    return beam


def peak_on(beam, beams=8, sweeps=4):
    return hil.Trace(
        np.tile(-5.0 * np.abs(np.arange(beams) - beam), (sweeps, 1)), hil.Codebook(beams)
    )


def rates(comparison):
    return {row.policy: row.within_1db_rate for row in comparison.results}


def drawn(comparison):
    axes = comparison.plot(axes=(figure := Figure()).add_subplot())
    figure.draw_without_rendering()
    return axes


def test_variants_of_one_policy_stay_apart():
    variants = [partial(always, beam=3), partial(always, beam=5), always, always]
    found = rates(hil.bench(variants, [1], trace=peak_on(3), workers=1))
    assert {name.split(":")[1]: rate for name, rate in found.items()} == {
        "always(beam=3)": 1,
        "always(beam=5)": 0,
        "always": 0,
        "always (2)": 0,
    }


def test_policies_take_labels_and_their_own_parameters():
    policies = {"shared": always, "own": (always, {"beam": 5}), "all": "sweep"}
    found = hil.bench(policies, [8], trace=peak_on(3), beam=3, workers=1)
    assert rates(found) == {"shared": 1, "own": 0, "all": 1}
    assert hil.plan(0.01, always, beam=8, trials=500, max_budget=2, workers=1).budget == 1
    with pytest.raises(hil.UsageError, match="bean"):
        hil.bench(policies, [8], bean=3)


def test_a_campaign_of_partials_from_an_earlier_release_resumes():
    def run(**more):
        with hil.open_backend(seed=0) as array, hil.open_turntable("sim") as table:
            policies = [partial(always, beam=3)]
            return hil.campaign(array, table, [0], policies, [1], out="run.jsonl", **more)

    run()
    header = json.loads(Path("run.jsonl").read_text().splitlines()[0])
    header["settings"] |= {"policy": ["functools:partial"]}
    del header["settings"]["own_options"]
    Path("run.jsonl").write_text(json.dumps(header) + "\n")
    assert [row.policy for row in run(resume=True).results] == ["functools:partial"]


def test_the_headline_says_how_many_readings_each_needs(ub3):
    line = ["--policy", "sweep,guided,halving,lse,ub3", "--budget", "2,12,16", "--shadowing", 0]
    outcome = ub3("bench", *line, "--trials", 40, "--workers", 1)
    assert outcome.out.startswith(
        "Readings needed to end within 1 dB in 95% of trials: 12 for guided; 16 for sweep"
    )
    assert outcome.err.count("warning") == 1
    assert "ub3 needs 23 on 16 beams" in outcome.err


def test_a_list_of_snrs_gives_success_against_snr(ub3, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    line = ["--policy", "sweep", "--budget", 16, "--snr=-25,-12,20", "--shadowing", 0]
    outcome = ub3("bench", *line, "--trials", 30, "--workers", 1, "--out", "snr")
    assert outcome.out.count("Policy") == 1, "a piped table is not split"
    rows = json.loads(Path("snr/results.json").read_text())["results"]
    assert [row["snr_db"] for row in rows] == [-25, -12, 20]
    assert rows[1]["within_1db_rate"] < 0.8 < rows[2]["within_1db_rate"]
    assert rows[0]["within_1db_rate"] < 0.4, "a guess earns nothing from the noise floor"
    assert "SNR" in hil.plot("snr", axes=Figure().add_subplot()).get_xlabel()
    assert r"sweep & -25 & 16 &" in Path("snr/results.tex").read_text()


def test_a_list_of_snrs_applies_to_channels(ub3):
    np.save("channels.npy", np.exp(1j * np.outer(np.linspace(-3, 3, 30), np.arange(16))))
    line = ["channels.npy", "--channels", "--snr=-30,30", "--policy", "sweep", "--budget", 16]
    weak, strong = ub3("bench", *line, "--workers", 1, "--json").json["results"]
    assert weak["within_1db_rate"] < 0.5 < strong["within_1db_rate"]


def test_several_traces_each_get_their_own_rows(ub3):
    hil.export(peak_on(0), "room.csv")
    hil.export(peak_on(5, beams=12, sweeps=6), "street.csv")
    line = ["room.csv", "street.csv", "--policy", "sweep", "--budget", 12, "--workers", 1]
    rows = ub3("bench", *line, "--json").json["results"]
    found = [(row["trace"], row["beams"], row["trials"]) for row in rows]
    assert found == [("room.csv", 8, 4), ("street.csv", 12, 6)]


def test_ones_own_policy_joins_the_papers(monkeypatch):
    monkeypatch.setattr("hil.experiments.paper.BEAMS", (16,))
    monkeypatch.setattr("hil.experiments.paper.BUDGETS", (100,))
    for figure in figures_of(hil.paper_bench(1, policies={"ours": always}, workers=1)).values():
        assert {"ours", "ub3"} <= {text.get_text() for text in figure.legends[0].texts}


def test_labels_stay_text_in_latex_and_pdfs_have_no_type_3_fonts():
    compared = hil.bench({r"[a]_\input{x} & 5% α": "sweep"}, [8], trace=peak_on(3), workers=1)
    hil.save_table(compared, "table.tex")
    escaped = r"{[}a]\_\textbackslash{}input\{x\} \& 5\% $\alpha$ & 8 &"
    assert escaped in Path("table.tex").read_text()
    pdf = Path(hil.save_figures(compared, "ours", "pdf")[0]).read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_error_bars_stand_apart_and_a_wide_range_is_logarithmic():
    twins = {"a": "sweep", "b": "sweep"}
    axes = drawn(hil.bench(twins, [8, 800], trace=peak_on(3), workers=1))
    first, second = (bars.get_transform().transform((8, 1))[0] for bars in axes.collections)
    assert second - first > 2
    assert axes.get_xscale() == "log"
    assert drawn(hil.bench(twins, [8, 16], trace=peak_on(3), workers=1)).get_xscale() == "linear"


def test_no_two_built_in_policies_look_alike():
    styles = [policy_style(name, list(POLICIES)) for name in POLICIES]
    assert len({style["color"] for style in styles}) == len(POLICIES)
    assert len({style["marker"] for style in styles}) == len(POLICIES)
