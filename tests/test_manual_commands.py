"""Every `ub3` command line in the README and the manual runs, in the order of its page.

A page's own config files name real addresses, so an emulator's config always takes their place.
"""

import io
import re
import shlex
import shutil
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, started

from hil.cli.main import COMMANDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BENCH_OF_PAGE = dict.fromkeys(["phaser.md", "monopulse.md", "labs.md", "nightly.md"], "phaser")
BENCH_OF_PAGE["instruments.md"] = "command"
FILLED_IN = {
    "--cal FILE": "--cal cal.json --config bench.toml",
    "export FILE": "export run.jsonl",
    "--fault NAME": "--fault slow-queue",
    "tune FILE": "tune street_cfr.npy",
    "--trials 100": "--trials 3",
    "--periods 2 --trials 10": "--periods 1 --trials 2",
    "--budget 20,36": "--budget 20,36 --trials 4",
    "--trials 300": "--trials 20 --workers 1",
    "--duration 60": "--duration 0.1",
    "--null 21 --angles=-60:60:3": "--null 21 --angles 0,21",
    "bench --paper": "bench --paper --trials 1",  # a thousand take minutes
}
CANNOT_RUN = {
    "calibrate --import DIR": "it needs ADI's own files",
    "replay --out": "it names an option, and is no whole command",
    "sweep --angles": "the same",
    "bench --periods": "the same",
    "doctor --cal": "the same",
    "panel --config bench.toml": "it serves until it is stopped, and has tests of its own",
}


def command_lines(page):
    """In a block or in a sentence. A bare name, as in `ub3 report`, is only a mention."""
    pattern = r"^\$ ub3 (.*)|`ub3 ([a-z][^`]*)`|```sh\n((?s:.*?))```"
    for shown, inline, script in re.findall(pattern, page.read_text("utf-8"), re.M):
        yield from filter(None, [shown, inline, *re.findall(r"^ub3 (.*)", script, re.M)])


def emulated_config(stack, arguments):
    """The emulator prints it in one piece, and then serves."""
    emulator = stack.enter_context(started(*arguments))
    first = emulator.stdout.buffer.read1()
    assert first, emulator.stderr.read()
    return first.decode()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_line(request, ub3, monkeypatch, page):
    shutil.copytree(ROOT / "examples", "examples")
    rng = np.random.default_rng(0)
    np.save("street_cfr.npy", rng.normal(size=(5, 32)).view(complex))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"-60\n" * 999)))
    with ExitStack() as stack:
        if bench := BENCH_OF_PAGE.get(page.name):
            request.getfixturevalue("adi")
            Path("bench.toml").write_text(emulated_config(stack, ["emulate", "--backend", bench]))
        if page.name == "monopulse.md":
            ub3("calibrate", "--config", "bench.toml", "--out", "cal.json")
        if page.name == "first-hour.md":
            request.getfixturevalue("adi")
        if page.name == "first-capture.md":
            exec(re.search(r"```python\n(.*?)```", page.read_text("utf-8"), re.S)[1], {})
        for line in command_lines(page):
            assert line.split()[0] in [command.name for command in COMMANDS]
            assert not re.search(r"-(uri|port)\b|--listen|--scheduler", line), "it would dial"
            if " " not in line or line in CANNOT_RUN:
                continue
            for written, typed in FILLED_IN.items():
                line = line.replace(written, typed)
            arguments = shlex.split(line, comments=True)
            if ">" in arguments:
                Path(arguments[-1]).write_text(emulated_config(stack, arguments[:-2]))
                continue
            if arguments[0] == "emulate" and "--help" not in line:
                Path("kit.toml").write_text(config := emulated_config(stack, arguments))
                arguments = shlex.split(re.search(r"ub3 (.*)", config)[1])  # as it advises
            outcome = ub3(*arguments)
            shows_a_failure = line == "diff old.jsonl new.jsonl" or "--no-source" in line
            assert outcome.status == shows_a_failure, f"ub3 {line}: {outcome.out}{outcome.err}"
