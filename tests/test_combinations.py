"""Backends, shaping, policies and commands, drawn at random and in combination.

Whatever is drawn is either refused in one line, or else keeps to its budget, replays exactly, can
be reported, and advises only what this command and this backend would take.
"""

import json
import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import hil
from hil.policies.catalogue import POLICIES
from sim_backend.emulator.surface import EmulatedSurface
from sim_backend.emulator.text_bench import EmulatedTextBench

SIMULATED_ARRAYS = [
    "--elements 8 --beams 32",
    "--elements 32",
    "--elements 4 --rows 4",
    "--elements 8 --transmit-elements 4",
    "--elements 8 --beam-angles=-45:45:5 --spacing 0.8",
]
SIMULATED_LINKS = ["", "--paths 3", "--snr=-8", "--no-source", "--speed 0.2", "--blockage 20"]
SHAPES = ["", "", "--taper hamming", "--null 20", "--phase-bits 1", "--phase-bits 2 --taper hann"]
FAULTS = ["", "late", "averaging", "code-127", "volts"]
COMMANDS = {
    "align": "--policy {policy} --budget {budget}",
    "track": "--policy {policy} --budget {budget} --period 70 --periods 2",
    "sweep": "--repeats 2",
    "tune": "--budget 90",
}


def emulated(bench, name, stack):
    """The flags that reach an emulated bench."""
    options = {"backend": name, **stack.enter_context(bench).options}
    Path("bench.toml").write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in options.items()))
    return "--config bench.toml"


def draw_backend(one_of, stack):
    match one_of(["sim"] * 6 + ["phaser", "phaser", "command", "surface"]):
        case "sim":
            return f"{one_of(SIMULATED_ARRAYS)} {one_of(SIMULATED_LINKS)} {one_of(SHAPES)}"
        case "phaser":
            scene = one_of([{}, {"no_source": True}, {"source_db": 20}, {"second_path_deg": -30}])
            kit = hil.EmulatedKit(angle_deg=17, **scene)
            return f"{emulated(kit, 'phaser', stack)} --beams 16 {one_of(SHAPES)}"
        case "command":
            faults = tuple(one_of(FAULTS).split())
            return emulated(EmulatedTextBench(angle_deg=17, faults=faults), "command", stack)
    return emulated(EmulatedSurface(angle_deg=17), "command", stack)


def advised_flags(warnings):
    return set(re.findall(r"--[a-z][a-z0-9-]*", re.sub(r"`ub3 [^`]*`", "", " ".join(warnings))))


def is_taken(ub3, line, flag):
    """The value is a wrong one, or none is needed, so this asks only whether the flag applies."""
    said = ub3(*line, flag, "1").err
    return not re.search(rf"No such option|{flag}.* does not apply", said)


@pytest.mark.parametrize("seed", range(40))
def test_any_combination(ub3, adi, monkeypatch, seed):
    monkeypatch.setattr("hil.search.meter_lag.SWEEP_WAITS_S", (0.01,))
    rng = np.random.default_rng([44, seed])

    def one_of(choices):
        return choices[rng.integers(len(choices))]

    command = one_of(["align", "align", "align", "track", "sweep", "tune"])
    policy = one_of([*POLICIES, "auto", "auto", "guided"])
    search = COMMANDS[command].format(policy=policy, budget=one_of([12, 40, 60]))
    with ExitStack() as stack:
        line = f"{command} {search} {draw_backend(one_of, stack)} --seed {seed}".split()
        outcome = ub3(*line, "--json", "--out", "run.jsonl")
        assert "--debug" not in outcome.err, line
        if outcome.status:
            assert outcome.refused(2), line
            return
        for flag in advised_flags(outcome.json["warnings"]) - set(line):
            assert is_taken(ub3, line, flag), (line, outcome.json["warnings"])
    run = hil.read_run("run.jsonl")
    if command == "track":
        assert run.readings == outcome.json["slots"] <= 140
    else:
        assert run.readings == outcome.json["readings"] <= outcome.json["budget"]
    if command in ("align", "tune"):
        replayed = hil.replay_exactly(run)
        assert (replayed.same_probes, replayed.same_answer) == (True, True), line
    assert ub3("report", "run.jsonl").status == 0, line


def test_a_phaser_is_told_to_discard_and_never_to_settle(start_kit):
    with hil.open_backend("phaser", beams=32, **start_kit(angle_deg=17).options) as phaser:
        steer, steered = phaser.steer, [0]
        phaser.steer = lambda beam: (steer(steered[-1]), steered.append(beam))
        said = " ".join(hil.align(phaser, 40, "guided").warnings)
    assert "lag" in said and "--discard" in said and "--settle" not in said
