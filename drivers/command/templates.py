"""Each beam's line, from a template or a file. A template can only format two numbers."""

import re
from pathlib import Path
from string import Formatter

from drivers.codebook import Codebook
from drivers.errors import UsageError, reason
from drivers.support.files import failing_clearly
from drivers.support.text import decode

FIELDS = "It may hold {beam} and {angle_deg}, with a format such as {angle_deg:+.1f}"
LONGEST_LINE = 1 << 16
LINE_ENDS = {r"\r\n": "\r\n", r"\r": "\r", r"\n": "\n"}


def split_line_end(template: str) -> tuple[str, str]:
    """A line ends in a line feed, unless the template ends in another, real or spelt out."""
    for spelt, end in LINE_ENDS.items():
        if template.endswith((spelt, end)):
            return template.removesuffix(spelt).removesuffix(end), end
    return template, "\n"


def fill(template: str, codebook: Codebook, flag: str) -> list[str]:
    try:
        fields = [part[1:] for part in Formatter().parse(template) if part[1] is not None]
    except ValueError as error:
        raise UsageError(f"{flag}: {reason(error)}", "Write a plain brace twice") from None
    for name, spec, conversion in fields:
        if name not in ("beam", "angle_deg") or conversion or re.search(r"[{}]|\d{4}", spec or ""):
            written = f"{name}{f'!{conversion}' if conversion else ''}{f':{spec}' if spec else ''}"
            raise UsageError(f"{flag} cannot hold {{{written}}}", FIELDS)
    angles_deg = [codebook.angle_deg(beam) for beam in range(codebook.beams)]
    if None in angles_deg and any(name == "angle_deg" for name, _, _ in fields):
        raise UsageError(
            f"{flag} holds {{angle_deg}}, and beam {angles_deg.index(None)} has no angle",
            "Give --beam-angles",
        )
    try:
        lines = [template.format(beam=beam, angle_deg=deg) for beam, deg in enumerate(angles_deg)]
    except (ValueError, OverflowError) as error:
        raise UsageError(f"{flag}: {reason(error)}", FIELDS) from None
    return _checked(lines, flag)


def read_commands(path: Path) -> list[str]:
    if not path.exists():
        raise UsageError(
            f"--steer-command {str(path)!r} has no {{beam}} or {{angle_deg}}, and is no file"
        )
    with failing_clearly("read", path):
        lines = [line.strip() for line in decode(path.read_bytes()).text.strip().split("\n")]
    if "" in lines:
        raise UsageError(
            f"{path} has no command for beam {lines.index('')}", "Give each beam a line"
        )
    return _checked(lines, str(path))


def _checked(lines: list[str], source: str) -> list[str]:
    for beam, line in enumerate(lines):
        if not (line.isascii() and line.expandtabs().isprintable()) or len(line) > LONGEST_LINE:
            raise UsageError(f"{source}: beam {beam}'s text is not one line of plain ASCII")
    return lines
