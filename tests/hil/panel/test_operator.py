"""The panel's bench, with no browser: what each control does, and what it refuses."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from support import array_factor_db

import hil
from hil.panel.controls import Controls, Started
from hil.panel.operator import Operator
from hil.panel.workbench import Workbench
from hil.runs.recorder import DatedIn
from sim_backend.emulator.text_bench import EmulatedTextBench

QUIET = {"elements": 8, "beams": 64, "angle_deg": 0, "shadowing_db": 0, "snr_db": 80, "seed": 1}


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr("hil.panel.operator.FRAME_S", 0)


def operating(backend, **controls):
    usual = {"beam": 0, "policy": "guided", "budget": 16, "is_paced": False}
    words = {"size": ["--elements", "8", "--beams", "64", "--shadowing", "0", "--snr", "80"]}
    started = Started(words, source_hz=60e9, seed=1)
    operator = Operator(
        Workbench(backend, Controls(**usual | controls), started, DatedIn(Path("runs")))
    )
    operator.is_watched.set()
    return operator


def after(operator, **controls):
    for name, value in controls.items():
        operator.set(name, value)
    operator.step()
    return operator.view


@pytest.mark.parametrize("is_computed", [False, True])
def test_the_pattern_and_its_theory_are_the_array_factor(is_computed):
    view = after(
        operating(hil.open_backend(**QUIET), angle_deg=0), angle_deg=20, is_computed=is_computed
    )
    for curve in (view.pattern, view.theory):
        steps_deg = 180 * np.sin(np.radians(curve.places))
        expected_db = array_factor_db(8, steps_deg, 180 * np.sin(np.radians(20)))
        is_strong = expected_db > -15
        found_db = curve.levels_db - curve.levels_db.max() + expected_db.max()
        assert found_db[is_strong] == pytest.approx(expected_db[is_strong], abs=0.15)


@pytest.mark.parametrize(
    "shape",
    [
        {"taper": "chebyshev:25", "is_difference": True},
        {"taper": "1,0,0,1,0,0,1,0", "angle_deg": -12},
        {"nulls_deg": "-21", "phase_bits": "3"},
        {"beam_frequency_hz": "55GHz", "angle_deg": 45},
    ],
)
def test_the_command_line_repeats_what_is_held(ub3, shape):
    operator = operating(hil.open_backend(**QUIET), angle_deg=0)
    after(operator, **shape)
    operator.start("holding")
    view = after(operator)
    assert view.complaints == {}
    assert ub3(*shlex.split(view.command_line)[1:], "--out", "again.jsonl").status == 0
    held_db, again_db = (
        hil.read_trace(file).rss_db[0] for file in (view.result.facts["Run file"], "again.jsonl")
    )
    assert 10 ** (held_db / 20) == pytest.approx(
        10 ** (again_db / 20), abs=10 ** (held_db.max() / 20) / 500
    )


@pytest.mark.parametrize(
    ("control", "value", "words"),
    [
        ("taper", "1,2", "2 amplitudes"),
        ("nulls_deg", "1,2,3,4,5,6,7", "at most 6 nulls"),
        ("beam_frequency_hz", "0", "octave"),
        ("budget", "-4", "budget must be"),
        ("policy", "os:system", "not one of the policies"),
        ("beam", 64, "beam must be"),
    ],
)
def test_a_bad_value_gets_a_line_and_changes_nothing(control, value, words):
    operator = operating(hil.open_backend(**QUIET))
    before = after(operator)
    view = after(operator, **{control: value})
    assert words in view.complaints[control]
    assert (view.controls, view.command_line) == (before.controls, before.command_line)


def test_four_curves_are_held_and_each_is_a_run_file():
    operator = operating(hil.open_backend(**QUIET))
    for bits in "12345":
        operator.set("phase_bits", bits)
        operator.start("holding")
    for _ in range(5):
        view = after(operator)
    assert [curve.label for curve in view.held] == [f"{n} bits (swept)" for n in "2345"]
    assert [hil.read_run(file).status for file in Path("runs").iterdir()] == ["finished"] * 5


def test_only_what_a_backend_can_obey_is_offered():
    with (
        EmulatedTextBench(meter="zmq") as bench,
        hil.open_backend("command", **bench.options) as array,
    ):
        operator = operating(array)
        offer, view = operator.offer, after(operator)
    assert (offer.can_taper, offer.can_compute, offer.bits, offer.has_spectrum) == (
        False,
        False,
        [],
        True,
    )
    assert {"monopulse", "hosub", "learned"}.isdisjoint(offer.policies)
    assert view.spectrum.ours_hz is not None


def test_two_axes_are_drawn_by_their_beams():
    operator = operating(hil.open_backend(rows=4, elements=4, seed=1))
    operator.start("aligning")
    view = after(operator)
    assert (view.pattern.places.tolist(), len(view.readings)) == (list(range(16)), 16)


def test_it_refuses_to_transmit_and_says_how_to_get_bokeh(ub3, start_array, monkeypatch):
    assert ub3("panel", "--backend", "adar1000", "--transmit").refused(2, "never switches")
    monkeypatch.setitem(sys.modules, "bokeh", None)
    assert ub3("panel").refused(2, 'pip install "ub3-hil[panel]"')
