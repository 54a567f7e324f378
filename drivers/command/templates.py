"""Each beam's line, from a template. It can only format two numbers."""

import re
from string import Formatter

from drivers.codebook import Codebook
from drivers.errors import UsageError, reason

FIELDS = "It may hold {beam} and {angle_deg}, with a format such as {angle_deg:+.1f}"
LONGEST_LINE = 1 << 16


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
    return check_plain(lines, flag)


def check_plain(lines: list[str], source: str) -> list[str]:
    for beam, line in enumerate(lines):
        if not (line.isascii() and line.expandtabs().isprintable()) or len(line) > LONGEST_LINE:
            raise UsageError(f"{source}: beam {beam}'s text is not one line of plain ASCII")
    return lines
