"""Run the commands in each page's `console` blocks, and write what they print under them."""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from hil.cli.main import run

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"```(\w+)\n(.*?)```(?=(\n\n```console)?)", re.S)


def with_output(commands):
    shown = ""
    for command in re.findall(r"^\$ ub3 (.*)", commands, re.M):
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            status = run(shlex.split(command))
        shows_a_failure = "CHANGED" in printed.getvalue() or "--no-source" in command
        assert status == shows_a_failure, f"ub3 {command}: {printed.getvalue()}"
        shown += f"$ ub3 {command}\n{printed.getvalue()}"
    shown = shown.replace(sys.prefix, ".venv")  # the doctor says where libiio is
    return f"```console\n{shown}```"


def start_emulator(arguments, config, emulators):
    """It prints its config in one piece, and then serves."""
    command = [sys.executable, "-m", "hil", *shlex.split(arguments)]
    emulator = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    emulators.enter_context(emulator)
    emulators.callback(emulator.terminate)
    Path(config).write_bytes(emulator.stdout.read1())


def prepare(language, code, precedes_a_session, emulators):
    """Run a block that only makes what later commands need."""
    if served := re.fullmatch(r"ub3 (emulate.*) > (\S+)\n", code):
        start_emulator(*served.groups(), emulators)
    elif language == "python" and "savetxt" in code:
        exec(code, {})
    elif language == "sh" and precedes_a_session:
        with contextlib.redirect_stdout(io.StringIO()):
            for command in re.findall(r"^ub3 (.*)", code, re.M):
                assert run(shlex.split(command)) == 0, command


def refreshed(page):
    """Its commands run in order in the working folder, so each may use earlier ones' files."""

    def refresh(block):
        if block[1] == "console":
            return with_output(block[2])
        prepare(*block.groups(), emulators)
        return block[0]

    with contextlib.ExitStack() as emulators:
        return BLOCK.sub(refresh, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    os.environ["COLUMNS"] = "100"
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.write_text(refreshed(page), encoding="utf-8")
