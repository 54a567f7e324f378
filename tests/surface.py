"""All that a user's program can lean on. Run at a release, this prints that release's record.

python tests/surface.py > tests/samples/surface-VERSION.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
import typing
import zlib

import numpy as np

import hil
from hil.cli.main import COMMANDS, run

PAPER_POLICIES = ("ub3", "sweep", "halving", "lse", "hba", "hosub")
LINKS = {
    "16 beams": ({"beams": 16}, 100),
    "three paths": ({"beams": 64, "paths": 3}, 500),
    "weak and oversampled": ({"elements": 8, "beams": 21, "snr_db": 0}, 150),
}
COMMAND_LINES = [
    "align --policy guided --budget 20 --seed 1 --out align.jsonl",
    "align --rows 4 --elements 4 --seed 1",
    "align --policy monopulse --budget 4 --seed 1",
    "sweep --repeats 2 --seed 1 --out sweep.jsonl",
    "align --policy learned --prior sweep.jsonl --budget 6 --seed 1",
    "track --budget 30 --period 50 --periods 2 --seed 1",
    "track --policy follow --period 50 --periods 2 --seed 1",
    "tune --elements 8 --seed 1",
    "align --elements 4 --transmit-elements 4 --policy guided --budget 10 --seed 1",
    "replay sweep.jsonl",
    "replay align.jsonl",
    "inspect sweep.jsonl",
    "calibrate --elements 4 --shadowing 0 --seed 1",
    "doctor",
    "diff sweep.jsonl sweep.jsonl",
    "campaign --angles 0,10 --repeats 1 --seed 1",
    "bench --trials 2 --workers 1 --seed 1",
    "plan --trials 5 --success 0.5 --workers 1 --seed 1",
    "export sweep.jsonl",
    "report sweep.jsonl",
    "inspect absent.csv",
]


def parameters(function):
    """Each one's name, kind and default. A default that is no plain value is only said to exist."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, int | float | str | tuple | None) else "optional"

    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in found]


def python_api():
    """The parameters of each export and of its methods. A field or a property has None."""
    found = {}
    for name in hil.__all__:
        export = getattr(hil, name)
        found[name] = parameters(export)
        if not inspect.isclass(export) or typing.is_typeddict(export):
            continue
        if dataclasses.is_dataclass(export):
            found |= {f"{name}.{field.name}": None for field in dataclasses.fields(export)}
        for member in set(dir(export)) - {*dir(Exception), *dir(tuple)}:
            if not member.startswith("_"):
                value = getattr(export, member)
                is_method = inspect.isfunction(value) or inspect.ismethod(value)
                found[f"{name}.{member}"] = parameters(value) if is_method else None
    return dict(sorted(found.items()))


def flags():
    """For each command, its flags and whether each takes a value."""
    return {
        command.name: sorted(
            flag + ("" if getattr(option, "is_flag", False) else "=")
            for option in command.params
            for flag in option.opts
        )
        for command in COMMANDS
    }


def json_keys():
    """Run in an empty folder."""

    def paths(value, prefix=""):
        if isinstance(value, list):
            return {path for item in value for path in paths(item, prefix)}
        items = value.items() if isinstance(value, dict) and prefix != "versions." else ()
        return {
            path for key, item in items for path in {prefix + key} | paths(item, f"{prefix}{key}.")
        }

    found = {}
    for line in COMMAND_LINES:
        with contextlib.redirect_stdout(io.StringIO()) as out:
            run([*line.split(), "--json"])
        found[line] = sorted(paths(json.loads(out.getvalue())))
    return found


def seeded_run(policy, link, budget, seed):
    """The beam, the number of readings, and a checksum of every probe and level."""
    heard = []
    listener = [lambda probe, levels: heard.append((probe.beam, np.round(levels, 4).tolist()))]
    result = hil.align(
        hil.open_backend(seed=seed, **link), budget, policy, seed, listeners=listener
    )
    return [result.beam, result.readings, zlib.crc32(repr(heard).encode())]


def seeded_answers():
    return {
        f"{policy}, {name}": [seeded_run(policy, link, budget, seed) for seed in range(5)]
        for policy in PAPER_POLICIES
        for name, (link, budget) in LINKS.items()
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        parts = {part.__name__: part() for part in (python_api, flags, json_keys, seeded_answers)}
    lines = (
        f'"{name}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
        for name, part in parts.items()
    )
    print("{" + "\n},\n".join(lines) + "\n}}")
