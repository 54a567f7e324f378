"""The meter is tested by jumping between beams, and not inferred from a pattern."""

import re

import numpy as np
import pytest

import hil
from sim_backend.emulator.pair_bench import EmulatedPairBench
from sim_backend.emulator.text_bench import EmulatedTextBench


def advice_in(text):
    flag, value = re.search(r"--(settle|discard) ([\d.]*\d)", text).groups()
    return {"settle_s" if flag == "settle" else flag: value}


@pytest.mark.parametrize(
    ("fault", "option"), [("slow", "settle_s"), ("late", "discard"), ("averaging", "discard")]
)
def test_a_sweep_and_the_doctor_give_the_advice_that_cures(fault, option):
    with EmulatedTextBench(angle_deg=21, faults=[fault], latency_ms=4) as bench:
        with hil.open_backend("command", **bench.options) as backend:
            # On a busy machine a reading may take so long that a slow meter has caught up.
            warned = (" ".join(hil.sweep(backend).warnings) for _ in range(3))
            advice = advice_in(next(text for text in warned if "The meter lags" in text))
            checks = {check.name: check for check in hil.doctor(backend=backend)}
        assert list(advice) == list(advice_in(checks["settling"].fix)) == [option]
        with hil.open_backend("command", **bench.options | advice) as backend:
            result = hil.sweep(backend)
        assert (result.angle_deg, result.warnings) == (21, [])


class Late(hil.Backend):
    """With the source on a beam, all others are in nulls."""

    def __init__(self):
        self._array = hil.open_backend(angle_deg=0, shadowing_db=0.3, seed=1)
        self.codebook, self._held = self._array.codebook, [-80.0]

    def steer(self, beam):
        self._array.steer(beam)

    def measure(self, count):
        self._held += self._array.measure(count).tolist()
        return np.array([self._held.pop(0) for _ in range(count)])


def test_a_late_meter_is_found_though_it_mislabels_the_only_strong_beam():
    assert "--discard 1" in hil.sweep(Late()).warnings[0]


def test_the_jumps_are_recorded_apart_from_the_sweep():
    array = hil.open_backend(elements=8, beams=32, angle_deg=20, shadowing_db=0, seed=1)
    result, run = hil.sweep(array, 2, out="run.jsonl"), hil.read_run("run.jsonl")
    (test,) = run.marks("meter_test")
    assert (result.readings, run.readings, hil.read_trace(run).sweeps) == (64, 64, 2)
    assert test["beams"][1::2] == [result.beam] * 3
    assert array.measure(1)[0] == pytest.approx(result.rss_db, abs=0.1)


@pytest.mark.parametrize("search", [hil.sweep, lambda array: hil.align(array, 128, "sweep")])
def test_a_flawed_array_is_not_taken_for_a_slow_meter(search):
    link = {
        "elements": 8,
        "beams": 128,
        "phase_error_deg": 30,
        "gain_error_db": 2,
        "shadowing_db": 0.3,
    }
    warnings = [
        text for seed in range(12) for text in search(hil.open_backend(seed=seed, **link)).warnings
    ]
    assert [text for text in warnings if "meter" in text] == []


@pytest.mark.parametrize(
    ("fault", "failed"),
    [("stuck-receiver", "receiver steering"), ("slow-transmitter", "transmitter settling")],
)
def test_the_doctor_tests_each_end(monkeypatch, fault, failed):
    monkeypatch.setattr("hil.checkup.steering.SWEEPS", [(64, 0, 0.1), (16, 0.06, 0.1)])
    with EmulatedPairBench(angle_deg=3, faults=[fault]) as bench:
        checks = hil.doctor(backend="pair", **bench.options)
    assert [check.name for check in checks if not check.ok and " " in check.name] == [failed]


@pytest.mark.parametrize(("policy", "budget"), [("guided", 64), ("ub3", 100), ("sweep", 256)])
def test_a_search_names_the_end_that_makes_no_difference(policy, budget):
    for faults in ([], ["stuck-receiver"]):
        with (
            EmulatedPairBench(angle_deg=3, faults=faults) as bench,
            hil.open_backend("pair", **bench.options) as pair,
        ):
            warnings = " ".join(hil.align(pair, budget, policy).warnings)
        assert re.findall(r"(\w+)'s beam makes no difference", warnings) == ["receiver"] * len(
            faults
        )


def test_an_ends_own_settle_is_waited():
    with EmulatedPairBench(angle_deg=3, faults=["slow-transmitter"]) as bench:
        options = bench.options
        options["transmitter"]["settle"] = 0.06
        with hil.open_backend("pair", **options) as pair:
            result = hil.align(pair, 40, "guided")
    assert [axis.angle_deg for axis in result.axes] == [-15, 3]


@pytest.mark.parametrize("kept", [0, 0.5])
def test_tuning_tests_its_meter(kept):
    said = []
    for seed in range(5):
        rng, shown = np.random.default_rng(seed), [0.0]
        channel = rng.normal(size=32).view(complex)

        def measure(weights, rng=rng, channel=channel, shown=shown):
            level_db = 20 * np.log10(abs(weights @ channel)) + rng.normal(0, 0.3)
            shown[0] = kept * shown[0] + (1 - kept) * level_db
            return shown[0]

        said.append(" ".join(hil.find_weights(measure, 16, seed=seed).warnings))
    named = sum("averages" in text for text in said)
    assert (named >= 4 and all("--settle" in text for text in said)) if kept else named == 0


@pytest.mark.parametrize("bad_db", [np.inf, 0.0])
@pytest.mark.parametrize("slot", range(40, 44))
def test_a_follower_soon_forgets_one_bad_reading(bad_db, slot):
    array, slots = (
        hil.open_backend(elements=16, beams=64, angle_deg=17, shadowing_db=0.5, seed=1),
        iter(range(999)),
    )
    follower, truth_db = hil.Follower(array.codebook), array.true_rss_db()

    def measure(beam):
        array.steer(beam)
        return bad_db if next(slots) == slot else array.measure(1)[0] - 30

    later = [follower.update(measure) for _ in range(40)][20:]
    assert min(truth_db[update.beam] for update in later) > truth_db.max() - 1
    assert not any(update.warnings for update in later)


def test_a_meter_that_is_always_over_range_gives_no_confidence():
    result = hil.find_beam(lambda beam: np.inf, 64, 20, "guided")
    assert (result.confidence < 0.1, "over range" in result.warnings[0]) == (True, True)
