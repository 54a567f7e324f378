"""What exists once holds on every way in: flags, config files and Python."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import hil
from drivers import abilities
from drivers.bench import with_meter
from drivers.receivers.meter import MeterSettings
from drivers.wrapper import values_of
from hil.search.adapters import as_backend
from sim_backend.emulator.surface import EmulatedSurface
from sim_backend.emulator.text_bench import EmulatedTextBench


@pytest.mark.parametrize(
    ("settings", "flag"),
    [
        ({"snr_db": 10, "distance_m": 1000}, "--distance"),
        ({"elevation_deg": 20}, "--elevation"),
        ({"blockage_slots": 5}, "--blockage-slots"),
    ],
)
def test_a_setting_with_no_effect_is_never_passed_over(ub3, settings, flag):
    Path("b.toml").write_text("".join(f"{name} = {value}\n" for name, value in settings.items()))
    for warnings in (
        hil.align(hil.open_backend("sim", **settings)).warnings,
        hil.tune(hil.open_backend("sim", **settings)).warnings,
        ub3("align", "--config", "b.toml", "--json").json["warnings"],
    ):
        assert flag in warnings[0]
    assert ub3("align", "--config", "b.toml", flag, 5).refused(2, flag)


def test_a_setting_that_does_apply_draws_no_warning():
    planar = hil.Codebook.planar(hil.Codebook.dft(4), hil.Codebook.dft(4))
    assert hil.open_backend(codebook=planar, elevation_deg=20).take_warnings() == []
    assert hil.open_backend(config={"distance_m": 50}, distance_m=10).take_warnings() == []
    assert (
        "--elevation" in hil.bench(["sweep"], [8], trials=1, workers=1, elevation_deg=5).warnings[0]
    )


def able_array():
    """A simulator that has every member, and none at its default."""
    array = hil.open_backend(elements=4, phase_bits=3, seed=0)
    array.find_source, array.settle, array.play = (lambda *_: None for _ in range(3))
    array.phase_sign, array.sweeps, array.trace, array.frequency_hz = -1, 7, object(), 1e10
    array.reads_singly = array.has_deadlines = True
    array.calibration, array.cautions, array.sets_amplitudes = {"a": 1}, ("Beware.",), False
    array.correct(hil.Corrections.none(4))
    return array


class Plain:
    def __init__(self, array):
        vars(self).update({name: getattr(array, name) for name in dir(array) if name[0] != "_"})


MEMBERS = abilities.members_of(*abilities.Ability.__subclasses__()) | {"true_rss_db"}
MEMBERS |= values_of(hil.Backend) | values_of(hil.ElementArray)
OF_A_RECEIVER = {"spectrum", "capture", "phase_sign", "true_rss_db", "true_level_db"}
OF_ONE_END = {"codebook", "calibration", "cautions", "elements", "corrections", "element_numbers"}


@pytest.mark.parametrize(
    ("wrap", "its_own"),
    [
        (lambda array, _: as_backend(Plain(array)), {"calibration"}),
        (lambda array, _: with_meter(array, MeterSettings(meter="none", discard=1)), {"settle"}),
        (lambda array, meter: with_meter(array, meter), {"settle", *OF_A_RECEIVER}),
        (
            lambda array, _: hil.pair(able_array(), array),
            {"receiver_of_element", "chip_of_element", *OF_ONE_END, *OF_A_RECEIVER},
        ),
    ],
)
def test_every_wrapper_forwards_every_member(wrap, its_own):
    array = able_array()
    array.spectrum = array.warnings_of = lambda: None
    with EmulatedTextBench() as bench, wrap(array, MeterSettings(**bench.meter_options)) as wrapper:
        differing = {
            name for name in MEMBERS if getattr(wrapper, name, None) != getattr(array, name)
        }
        assert differing == its_own
        assert "Beware." in " ".join(wrapper.take_warnings())


def test_the_list_of_members_is_whole():
    methods = {"steer", "measure", "close", "describe", "take_warnings", "set_weights", "correct"}
    public = {name for name in dir(hil.ElementArray) if not name.startswith(("_", "check_"))}
    assert public - methods - {"closed"} <= MEMBERS


def test_a_plain_object_with_two_receivers_runs_monopulse():
    array = hil.open_backend(elements=8, beams=64, angle_deg=17, seed=1)
    assert hil.align(Plain(array), 4, "monopulse").angle_deg == pytest.approx(17, abs=3)


def test_a_pair_of_arrays_that_set_only_phases_is_aligned():
    with EmulatedSurface() as first, EmulatedSurface() as second:
        ends = [
            hil.open_backend("command", **bench.options | {"rows": 1, "elements": 64})
            for bench in (first, second)
        ]
        with hil.pair(*ends) as both:
            assert hil.align(both, 120, "ub3").readings <= 120


def test_a_sweep_sets_an_outlier_aside():
    levels_db, slots = -50 - 2.5 * np.abs(np.arange(12) - 7), iter(range(48))

    class Spiking(hil.Backend):
        codebook = hil.Codebook(12)

        def steer(self, beam):
            self.beam = beam

        def measure(self, count):
            return np.array([levels_db[self.beam] + 60.5 * (next(slots, None) == 15)])

    result = hil.sweep(Spiking(), 4)
    assert (result.beam, result.rss_db) == (7, -50)
    assert "Beam 3 gave an outlier" in result.warnings[0]


@pytest.mark.parametrize(("average", "level_db"), [("db", -55), ("linear", -52.596)])
def test_the_level_reported_is_the_mean_that_was_asked_for(average, level_db):
    readings = iter([-50, -60] * 4)
    result = hil.find_beam(lambda beam: next(readings), 1, 8, "sweep", average=average)
    assert result.rss_db == pytest.approx(level_db, abs=1e-3)


def test_tuning_keeps_all_cautions_but_those_of_a_calibration():
    array = hil.open_backend(
        elements=4,
        seed=1,
        cal=hil.calibrate(hil.open_backend(elements=4, angle_deg=0, shadowing_db=0, seed=0)),
    )
    array.cautions += ("The cable is loose.",)
    assert "another simulated array" in hil.align(array).warnings[0]
    assert hil.tune(array).warnings[0] == "The cable is loose."


@pytest.mark.parametrize("policy", ["ub3", "guided", "follow", "monopulse"])
def test_a_track_warns_of_an_alias_as_an_alignment_does(policy):
    array = hil.open_backend(elements=8, beams=32, spacing_wavelengths=0.9, angle_deg=25, seed=1)
    assert "alias" in " ".join(hil.align(array, 40, policy).warnings)
    assert "alias" in " ".join(hil.track(array, 40, policy, period=100, periods=2).warnings)


def half_of_the_array(codebook, budget, rng):
    weights = np.array([1, 1, 1, 1, 0, 0, 0, 0])
    yield hil.Probe(0, 4, weights=weights.astype(complex))
    return hil.Answer(0, weights=weights)


def test_weights_are_scored_as_weights():
    link = {"elements": 8, "angle_deg": 0, "shadowing_db": 0}
    array, half_db = hil.open_backend(**link, seed=0), 20 * np.log10(2)
    result = hil.align(array, 4, half_of_the_array)
    assert (result.loss_db, result.warnings) == (pytest.approx(half_db, abs=0.01), [])
    assert result.rss_db == pytest.approx(array.true_rss_db().max() - half_db, abs=0.2)
    (benched,) = hil.bench([half_of_the_array], [4], trials=2, workers=1, **link).results
    (turned,) = hil.campaign(
        array, hil.open_turntable("sim"), [0], [half_of_the_array], [4]
    ).results
    assert [benched.mean_loss_db, turned.mean_loss_db] == pytest.approx([half_db] * 2, abs=0.1)


def test_no_class_name_is_used_twice():
    packages = ("calibration", "drivers", "hil", "sim_backend")
    trees = [
        ast.parse(path.read_text("utf-8"))
        for name in packages
        for path in (ROOT / name).rglob("*.py")
    ]
    names = Counter(
        node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_drivers_never_loads_hil():
    assert not [
        path for path in (ROOT / "drivers").rglob("*.py") if '"hil' in path.read_text("utf-8")
    ]
    script = (
        "import sys, drivers.phaser.kit, drivers.bench, drivers.pair; print('hil' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
