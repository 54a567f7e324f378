"""Tables as labs' scripts write them, in which only the values tell a level from the rest."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import hil

RECIPE = "np.save('levels.npy', levels_db)"


def lobe_db(offset):
    return round(max(-51.13 - 1.3 * offset**2, -72 + 0.37 * (offset % 3)), 2)


def table(rows, header=None, between=","):
    lines = [header] * bool(header) + [between.join(map(str, row)) for row in rows]
    Path("t.txt").write_text("\n".join(lines) + "\n")


def inspected(ub3, *options):
    """As it is read with no option, or else with the first suggestion, typed as it stands."""
    first = ub3("inspect", "t.txt", "--json", *options)
    if first.status:
        suggestion = re.search(r"(--[a-z].*?) gives ", first.err)[1]
        first = ub3("inspect", "t.txt", "--json", *options, *shlex.split(suggestion))
    assert first.status == 0, first.err
    return first.json


def test_a_carrier_frequency_never_wins_and_each_advised_option_works(ub3):
    table([(10 * s, b, 2.45e9, lobe_db(b - 2 * s - 1)) for s in (1, 2, 3) for b in range(1, 9)])
    found = inspected(ub3)
    assert found["best_beams"] == [3, 5, 7]
    assert "--missing" not in str(found["warnings"])
    for option, value in re.findall(r"(--[a-z]+-column) ([\d,]+)", str(found["warnings"])):
        assert ub3("inspect", "t.txt", option, value).status == 0


def test_a_time_stamp_between_the_beam_and_the_level(ub3):
    table([(b, f"2031-04-09 09:15:{2 * b:02}", 2.45e9, lobe_db(b - 6)) for b in range(1, 9)])
    assert inspected(ub3)["best_beams"] == [6]


@pytest.mark.parametrize("order", [["count", "mean", "std", "min"], ["min", "mean", "max"]])
def test_a_summary_is_read_from_its_mean(ub3, order):
    def row(beam):
        mean = lobe_db(beam - 6)
        figures = {
            "count": 4,
            "mean": mean,
            "std": 0.4 + beam % 4 / 9,
            "min": mean - 9 * (beam == 6),
        }
        return [beam, *(figures.get(name, mean + 9 * (beam == 5)) for name in order)]

    table(map(row, range(1, 13)), ",".join(["pattern", *order]))
    assert inspected(ub3)["best_beams"] == [6]


def test_a_commanded_and_an_actual_angle(ub3):
    rows = [
        (a, a + a % 3 / 50, 2450000040 + a % 7, lobe_db(a / 5 - 2), 2450000040, lobe_db(a / 5))
        for a in range(-40, 41, 5)
    ]
    table(rows, "set_azimuth,actual_azimuth,f,center_amplitude,peak_frequency,peak_amplitude")
    assert inspected(ub3)["best_beams"] == [10]


def test_a_far_field_whose_header_has_spaces_in_its_names(ub3):
    rows = [
        (
            t,
            p,
            58 + lobe_db(t / 15 - 2) + lobe_db(p / 60 - 2) + 51,
            -p / 9 - t,
            (t * p + 77 * t) % 359,
        )
        for p in range(0, 360, 60)
        for t in range(0, 91, 15)
    ]
    names = "Theta [deg.]  Phi   [deg.]  Abs(Gain)[dBi   ]   Abs(Theta)[dBi   ]  Phase(Theta)[deg.]"
    table(rows, f"{names}\n{'-' * 80}", "      ")
    assert inspected(ub3)["best_beams"] == [2 * 6 + 2]


@pytest.mark.parametrize("cuts", [["HORIZONTAL"], ["HORIZONTAL", "VERTICAL"]])
def test_a_makers_pattern_lists_loss(ub3, cuts):
    cut = [(10.0 * n, -51.13 - lobe_db(min(n, 36 - n))) for n in range(36)]
    table([row for name in cuts for row in [(name, 36), *cut]], "NAME Demo\nGAIN 11.0 dBd", " ")
    assert ub3("inspect", "t.txt").refused(1, "loss", RECIPE)
    assert len(cuts) == 2 or inspected(ub3)["best_beams"] == [0]


def test_loss_is_the_negative_of_a_level():
    table([(90.5, 71.25, "inf", 80)])
    assert np.array_equal(
        hil.read_trace("t.txt", unit="loss").rss_db, [[-90.5, -71.25, np.nan, -80]], equal_nan=True
    )


@pytest.mark.parametrize("settings", [(2000, 2010, 2020, 2030), "HVLR"])
def test_lines_that_a_column_tells_apart_are_not_averaged(ub3, settings):
    rows = [
        (20 * b - 180, 0, setting, lobe_db(b - best) + 55, -13 - (b * best) % 5 / 3)
        for b in range(19)
        for setting, best in zip(settings, (7, 8, 10, 12), strict=True)
    ]
    table(rows, "Theta (deg),Phi (deg),Setting,Gain (dBi),Reflection (dB)")
    assert "--transpose" not in ub3("inspect", "t.txt").err
    assert inspected(ub3)["best_beams"] == [7, 8, 10, 12]


def test_a_header_that_lacks_names_is_not_dropped(ub3):
    rows = [(100 + 8 * n, 1.7e9 + n // 5, lobe_db(n % 5), lobe_db(n % 7), 0, 1) for n in range(40)]
    table(rows, "seq  sec  n_rssi  e_rssi", "  ")
    assert ub3("inspect", "t.txt").refused(1, "line 1", "4 cells", RECIPE)


def test_pairs_in_one_cell_are_not_split_at_their_spaces(ub3):
    pairs = " ".join(f"{10 * n} {-51.13 - lobe_db(n):.2f}" for n in range(36))
    table([(f"Panel {n}", 14 + n / 10, pairs, 2) for n in range(4)], "Name,Gain (dBi),Pattern,Tilt")
    assert ub3("inspect", "t.txt").refused(1, "Pattern", "many numbers", RECIPE)


@pytest.mark.parametrize("label", [28e9, 31.4, 2450, "lab"])
@pytest.mark.parametrize("is_last", [False, True])
def test_a_matrix_is_the_run_of_columns_that_are_alike(label, is_last):
    levels_db = [[lobe_db(beam - best) for beam in range(9)] for best in (2, 7, 4, 4, 0)]
    table([[*row, label] if is_last else [label, *row] for row in levels_db])
    assert hil.read_trace("t.txt").rss_db.tolist() == levels_db


def test_hertz_between_levels_are_refused():
    table([(lobe_db(n), lobe_db(n + 1), 5.8e9, lobe_db(n - 2), lobe_db(n - 3)) for n in range(5)])
    with pytest.raises(hil.FileError, match="column 3 is no level"):
        hil.read_trace("t.txt")


@pytest.mark.parametrize("dead_db", [-100, -999])
def test_a_dead_beam_at_the_end_is_still_a_beam(dead_db):
    table([[dead_db, *(lobe_db(beam - best) for beam in range(8))] for best in (2, 7, 4)])
    assert hil.read_trace("t.txt").best_beams == [3, 8, 5]


@pytest.mark.parametrize(
    "rows",
    [
        [(0, -50.1), (1, -53.2), (0, -52.9), (1, -50.3)],
        [(0, 3.2e-5, 6.1e-7), (1, 4.4e-7, 5.3e-5)],
        [(s, 5 * b - 5, -50.2 - 3.1 * abs(b - s)) for s in (0, 1) for b in range(3)],
    ],
)
def test_two_sweeps_or_two_beams_are_counted_too(rows):
    table(rows)
    assert hil.read_trace("t.txt").best_beams == [0, 1]


def test_a_row_of_units_does_not_hide_the_cycle():
    table([("", "dBm"), *((b, lobe_db(b - s)) for s in (1, 2) for b in range(4))], "state,rss")
    assert hil.read_trace("t.txt").best_beams == [1, 2]
    table([("-", "-"), *((b, lobe_db(b - s)) for s in (1, 2) for b in range(4))], "state,rss")
    assert hil.read_trace("t.txt").best_beams == [1, 2]
