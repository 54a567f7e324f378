"""Run the commands in each page's `console` blocks, and write what they print under them."""

import contextlib
import io
import os
import re
import shlex
import tempfile
from pathlib import Path

from hil.cli.main import run

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def with_output(block):
    """A plain block just before it only makes its files, and shows no output."""
    script, shown = block[1] or "", ""
    with contextlib.redirect_stdout(io.StringIO()):
        for command in re.findall(r"^ub3 (.*)", script, re.M):
            assert run(shlex.split(command)) == 0, command
    for command in re.findall(r"^\$ ub3 (.*)", block[2], re.M):
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            status = run(shlex.split(command))
        assert status == (1 if "CHANGED" in printed.getvalue() else 0), (
            f"ub3 {command}: {printed.getvalue()}"
        )
        shown += f"$ ub3 {command}\n{printed.getvalue()}"
    return f"{script}```console\n{shown}```"


def refreshed(page):
    """A page's commands run in order in an empty folder, so each may use earlier ones' files."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        text = page.read_text(encoding="utf-8")
        return re.sub(r"(```sh\n[^`]*```\n\n)?```console\n(.*?)```", with_output, text, flags=re.S)


if __name__ == "__main__":
    os.environ["COLUMNS"] = "100"
    for page in PAGES:
        page.write_text(refreshed(page), encoding="utf-8")
