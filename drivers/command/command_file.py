"""Read a file with a command for each beam. A line too many would shift every beam after it."""

import re
from collections import Counter
from pathlib import Path

from drivers.command.templates import check_plain
from drivers.errors import UsageError
from drivers.support.files import failing_clearly
from drivers.support.text import decode

COMMENT_MARK = re.compile(r"#+|//+|;+|%+")
NUMBER = re.compile(r"[\dA-Fa-f.+-]+")  # hexadecimal too


def read_commands(path: Path, beams: int | None = None) -> list[str]:
    """If there are just as many lines as the `beams` that were stated, none is in doubt."""
    if not path.exists():
        raise UsageError(
            f"--steer-command {str(path)!r} has no {{beam}} or {{angle_deg}}, and is no file"
        )
    with failing_clearly("read", path):
        lines = [line.strip() for line in decode(path.read_bytes()).text.split("\n")]
    commands = _without_comments(lines)
    if not commands:
        raise UsageError(f"{path} holds no command")
    if len(commands) != beams and (doubt := _stray_line(commands) or _gap(commands, lines)):
        raise UsageError(
            f"{path}, {doubt}",
            "Start a line that is no command with #. If the file is right, give --beams",
        )
    if beams not in (None, len(commands)):
        raise UsageError(
            f"{path} has {len(commands)} commands", f"There are {beams} beams, and each needs one"
        )
    return check_plain(list(commands.values()), str(path))


def _without_comments(lines: list[str]) -> dict[int, str]:
    """The commands, by line number. Some arrays' commands all start with #, as in #B01."""
    written = {number: line for number, line in enumerate(lines, 1) if line.strip(',;"')}
    marks = {number: COMMENT_MARK.match(line) for number, line in written.items()}
    if not all(marks.values()):
        return {number: line for number, line in written.items() if not marks[number]}
    return {n: line for n, line in written.items() if COMMENT_MARK.sub("", line, 1)[:1].strip()}


def _stray_line(commands: dict[int, str]) -> str:
    """Commands differ only in their numbers. A title or a header has a form of its own."""
    forms = {number: NUMBER.sub("0", " ".join(line.split())) for number, line in commands.items()}
    counts = Counter(forms.values())
    if 2 * max(counts.values()) < max(len(commands), 3):
        return ""
    strays = (number for number, form in forms.items() if counts[form] == 1)
    return next((f"line {n}, {commands[n][:40]!r}, is unlike the commands" for n in strays), "")


def _gap(commands: dict[int, str], lines: list[str]) -> str:
    """An empty line between two commands may be a beam whose command is missing."""
    gaps = (
        number
        for number, line in enumerate(lines, 1)
        if not line.strip(',;"') and {number - 1, number + 1} <= commands.keys()
    )
    return next((f"line {number}, is empty, so a beam may lack its command" for number in gaps), "")
