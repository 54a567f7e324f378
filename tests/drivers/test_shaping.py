"""Tapers, nulls, squint and coarse phases, against their closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import figures_of

import hil
from hil import Codebook, UsageError

CLEAN = {"shadowing_db": 0, "steady_noise": True, "snr_db": 90}
TEXT_ARRAY = "--backend command --meter none --steer-port no-such-port --steer-command"
KIT_SPACING = 0.014 * 10.525e9 / 299_792_458
FOUR, EVERY_THIRD = [0, 0, 1, 1, 1, 1, 0, 0], [1, 0, 0, 1, 0, 0, 1, 0]


def asin_deg(sine):
    return math.degrees(math.asin(sine))


@pytest.fixture(params=["sim", "phaser"])
def array(request):
    """Opens 8 elements that are 14 mm apart at 10.525 GHz. `slack` is for the chips' steps."""
    kit = request.getfixturevalue("start_kit")() if request.param == "phaser" else None

    def swept(angle_deg=0, **options):
        options = {"beam_angles_deg": "-60:60:1", **options}
        if kit:
            kit.move_source(angle_deg)
            options |= kit.options
        else:
            options |= CLEAN | {"angle_deg": angle_deg, "spacing_wavelengths": KIT_SPACING}
            options |= {"elements": 8} | (
                {"frequency_hz": 10.525e9} if "beam_frequency_hz" in options else {}
            )
        with hil.open_backend(request.param, **options) as backend:
            result = hil.sweep(backend)
        return result, result.to_dataframe().set_index("angle_deg").rss_db

    swept.slack = 1.0 if kit else 0.05
    return swept


def test_a_chebyshev_tapers_side_lobes_and_the_width_of_four_elements(array):
    assert array(taper="chebyshev:25")[0].side_lobe_db == pytest.approx(-25, abs=3 * array.slack)
    half_power_step = 0.7153  # radians: the root of sin(2ψ) / (4 sin(ψ / 2)) = 1 / √2
    width_deg = 2 * asin_deg(half_power_step / (2 * math.pi * KIT_SPACING))
    assert array(taper=FOUR)[0].beamwidth_deg == pytest.approx(
        width_deg, abs=0.1 + 1.5 * array.slack
    )


def test_every_third_element_has_grating_lobes_and_is_warned_of(array):
    result, levels_db = array(taper=EVERY_THIRD)
    assert levels_db.loc[20:].idxmax() == pytest.approx(
        asin_deg(1 / (3 * KIT_SPACING)), abs=0.5 + array.slack
    )
    assert levels_db.loc[20:].max() == pytest.approx(levels_db[0], abs=0.3)
    assert "alias" in result.warnings[-1]
    assert result.other_paths == []


def test_a_beam_squints_by_the_ratio_of_the_frequencies(array):
    result, _ = array(45, beam_frequency_hz="9.5GHz", beam_angles_deg="30:70:0.5")
    wanted_deg = asin_deg(10.525 / 9.5 * math.sin(math.radians(45)))
    assert result.angle_deg == pytest.approx(wanted_deg, abs=0.25 + array.slack)


def test_a_null_lowers_a_side_lobe_by_20_db_and_a_beam_into_it_is_only_weak(array):
    beams = {"beam_angles_deg": [0, 10, 21]}
    plain_db, nulled_db = array(21, **beams)[1], array(21, nulls_deg=[21], **beams)[1]
    assert (plain_db - nulled_db > 20).all()


def test_the_kit_is_sent_coarse_phases_and_reads_their_pattern(start_kit):
    kit = start_kit(angle_deg=17)
    with hil.open_backend("phaser", beams=24, phase_bits=2, **kit.options) as phaser:
        levels_db, steps_deg = (
            hil.sweep(phaser).to_dataframe().rss_db,
            phaser.codebook.phase_steps_deg,
        )
        phaser.set_weights(np.exp(0.4j * np.arange(8)))
        coarse_db = phaser.measure(1)
        phaser.set_weights(1j ** np.array([0, 0, 1, 1, 1, 1, 2, 2]))
        assert phaser.measure(1) == pytest.approx(coarse_db, abs=0.1)
        weights = phaser.codebook.weights
    assert (
        np.abs(np.angle(weights * np.exp(-1j * np.radians(np.outer(steps_deg, range(8)))))).max()
        < 0.79
    )
    np.testing.assert_allclose(weights**4, 1, atol=1e-9)
    gains = np.abs(
        weights @ np.exp(-2j * np.pi * KIT_SPACING * math.sin(math.radians(17)) * np.arange(8))
    )
    assert np.ptp((levels_db - 20 * np.log10(gains))[gains > 1]) < 0.5


def test_nulls_are_exact_and_keep_muted_elements_and_angles():
    plain = Codebook.dft(8, 32)
    shaped = plain.shaped(taper=FOUR).shaped(nulls_deg=[20, -35])
    waves = np.exp(-1j * np.pi * np.outer(np.arange(8), np.sin(np.radians([20, -35]))))
    assert np.abs(shaped.weights @ waves).max() < 1e-9
    assert not shaped.weights[:, [0, 1, 6, 7]].any()
    assert np.abs(shaped.weights).max() <= 1
    np.testing.assert_array_equal(shaped.angles_deg, plain.angles_deg)


def test_a_planar_array_takes_a_window_on_both_axes():
    from scipy.signal.windows import hamming

    planar, wanted = (
        Codebook.planar(Codebook.dft(3), Codebook.dft(5)),
        np.outer(hamming(3), hamming(5)),
    )
    for taper in ("hamming", wanted.ravel()):
        np.testing.assert_allclose(np.abs(planar.shaped(taper).weights[4]), wanted.ravel())


@pytest.mark.parametrize(
    "shaping", [["--taper", "taylor:30", "--null", 40], ["--taper", "0,0,1,1,1,1,0,0"]]
)
@pytest.mark.parametrize("policy", ["auto", "guided"])
def test_a_search_of_shaped_beams_is_right_and_replays(ub3, policy, shaping):
    link = ["--elements", 8, "--beams", 16, "--angle=-21", "--shadowing", 0.3, "--seed", 1]
    found = ub3("align", *link, *shaping, "--policy", policy, "--out", "run.jsonl", "--json").json
    assert (found["loss_db"] < 1, found["finer_beams"]) == (True, None)
    assert hil.read_run("run.jsonl").header.codebook.taper
    assert ub3("replay", "run.jsonl", "--json").json["same_answer"]


def test_a_small_budget_keeps_to_the_shaped_beams():
    """A wide beam would use muted elements, and let in what a null keeps out."""
    probes = []
    array = hil.open_backend(elements=64, nulls_deg=[10])
    hil.align(array, 12, "guided", listeners=[lambda probe, _: probes.append(probe.weights)])
    assert probes == [None] * 12


def test_a_shaped_campaign_resumes_and_draws_its_cuts(ub3):
    campaign = [
        "campaign",
        "--angles=-40:40:10",
        "--elements",
        8,
        "--taper",
        "hann",
        "--repeats",
        1,
    ]
    assert ub3(*campaign, "--shadowing", 0.1, "--out", "whole.jsonl").status == 0
    first, mark, rest = Path("whole.jsonl").read_text().partition('"angle_done"')
    Path("cut.jsonl").write_text(first + mark + rest.partition("\n")[0] + "\n")
    assert ub3("campaign", "--resume", "cut.jsonl", "--taper", "hamming").refused(2, "codebook")
    assert ub3("campaign", "--resume", "cut.jsonl").status == 0
    figures = figures_of("cut.jsonl")
    theory, read = figures["cuts"].axes[0].lines[:2]
    strong = read.get_ydata() > read.get_ydata().max() - 20
    drawn_db = np.interp(read.get_xdata(), *theory.get_data())
    np.testing.assert_allclose(drawn_db[strong], read.get_ydata()[strong], atol=0.3)
    ticks = [tick.get_text() for tick in figures["patterns"].axes[0].get_yticklabels()]
    assert ticks and all(tick.lstrip("−").isdigit() for tick in ticks)


def test_a_sweeps_theory_peaks_at_the_source_though_no_beam_does():
    result = hil.sweep(
        hil.open_backend(elements=8, beams=16, angle_deg=11, taper="hamming", **CLEAN)
    )
    (theory,) = (line for line in result.plot().lines if line.get_label() == "theory")
    assert theory.get_xdata()[theory.get_ydata().argmax()] == pytest.approx(11, abs=0.2)
    assert 0 < theory.get_ydata().max() - result.rss_db < 0.5


def test_a_live_sweep_keeps_every_pass_and_answers_from_the_last(ub3):
    link = ["--beams", 16, "--angle=-40", "--speed", 0.5, "--shadowing", 0]
    result = ub3("sweep", *link, "--duration", 0.2, "--out", "live.jsonl", "--json").json
    trace = hil.read_trace("live.jsonl")
    assert trace.sweeps == result["earlier_passes"] + 1 > 1
    assert result["readings"] == 16 * trace.sweeps
    assert result["beam"] == trace.best_beams[-1] != trace.best_beams[0]
    assert "sweeps" in figures_of("live.jsonl")


OWN = """
class Array:
    elements, sets_amplitudes = 4, {}
    def steer(self, beam): self.sum = 4
    def set_weights(self, weights): self.sum = abs(sum(weights))
    def measure(self, count): return [self.sum] * count
"""


def test_a_users_own_array_is_sent_the_shaped_weights(tmp_path):
    for name, sets_amplitudes in [("tapers", True), ("turns", False)]:
        Path(f"{name}.py").write_text(OWN.format(sets_amplitudes))
    options = {"elements": 4, "beam_angles_deg": [0], "taper": [1, 1, 0, 0.5]}
    with hil.open_backend(f"{tmp_path}/tapers.py:Array", **options) as array:
        assert hil.sweep(array).rss_db == 2.5
    with pytest.raises(UsageError, match="only phases"):
        hil.open_backend(f"{tmp_path}/turns.py:Array", **options)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("sweep --taper 1,1,1", "3 amplitudes, for 8 elements"),
        ("sweep --taper 0,0,0,0,0,0,0,0", "not all of them 0"),
        ("sweep --taper kaiser", "chebyshev:DB"),
        ("sweep --taper chebyshev:3", "from 14"),
        ("sweep --taper 0,0,1,1,1,1,0,0 --null 10,20,30", "at most 2 nulls"),
        ("sweep --null 100", "from -90"),
        ("sweep --beam-frequency 10GHz", "60 GHz"),
        ("align --taper hann --policy monopulse", "shaped"),
        ("align --taper hann --policy hosub", "shaped"),
        ("tune --null 5", "only phases"),
        (
            f"sweep --taper hann {TEXT_ARRAY} {{beam}}",
            "not weights",
        ),
        (
            f"sweep --null 9 --phase-bits 1 {TEXT_ARRAY} {{states}}",
            "only phases",
        ),
    ],
)
def test_what_cannot_work_gets_one_line(ub3, line, words):
    assert ub3(*line.split(), "--elements", 8).refused(2, words)
