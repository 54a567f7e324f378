"""Each beam's text, from a template. Its fields are only formatted, and never evaluated."""

import re
from collections.abc import Callable, Mapping, Sequence
from string import Formatter
from typing import TypeAlias

from drivers.codebook import Codebook
from drivers.errors import UsageError, reason

LONGEST_LINE = 1 << 16
FLAG_OF_ANGLE = {"elevation_deg": "--beam-elevations"}


class NumberList(tuple[float, ...]):
    """In a template, its numbers are joined by commas, and each takes the field's format."""

    def __format__(self, spec: str) -> str:
        return ",".join(self._one(number, spec) for number in self)

    def _one(self, number: float, spec: str) -> str:
        is_whole = spec.endswith(tuple("bdoxX"))
        return format(round(number) if is_whole else round(number, 4) + 0.0, spec or "g")


class PhaseList(NumberList):
    def _one(self, number: float, spec: str) -> str:
        """From 0 up to 360, which firmware may refuse, and so is never reached by rounding."""
        text = super()._one(number % 360, spec)
        return super()._one(0, spec) if text == super()._one(360, spec) else text


Fields: TypeAlias = Mapping[str, int | float | str | NumberList | None]
Encoder: TypeAlias = Callable[[str], str]


def fields_of(codebook: Codebook) -> list[Fields]:
    """For each beam. An angle that is unknown is None."""
    elevations = codebook.axes[0] if codebook.kind == "planar" else None
    row_length = codebook.axes[1].beams if elevations else 1
    return [
        {
            "beam": beam,
            "number": beam + 1,
            "angle_deg": codebook.angle_deg(beam),
            "azimuth_deg": codebook.angle_deg(beam),
            "elevation_deg": elevations.angle_deg(beam // row_length) if elevations else None,
        }
        for beam in range(codebook.beams)
    ]


def fill(template: str, beams: Sequence[Fields], flag: str, encode: Encoder = str) -> list[str]:
    """One line for each beam. `encode` is applied to each field's text, as a URL needs."""
    hint = f"It may hold {', '.join(f'{{{name}}}' for name in beams[0])}"
    hint += ", as in {number:02X}" if "number" in beams[0] else ", as in {phases_deg:.0f}"
    try:
        parts = list(Formatter().parse(template))
    except ValueError as error:
        raise UsageError(f"{flag}: {reason(error)}", "Write a plain brace twice") from None
    for _, name, spec, conversion in parts:
        if name is None:
            continue
        if name not in beams[0] or conversion or re.search(r"[{}]|\d{4}", spec or ""):
            written = f"{name}{f'!{conversion}' if conversion else ''}{f':{spec}' if spec else ''}"
            raise UsageError(f"{flag} cannot hold {{{written}}}", hint)
        if None in (values := [fields[name] for fields in beams]):
            raise UsageError(
                f"{flag} holds {{{name}}}, and beam {values.index(None)} has no angle",
                f"Give {FLAG_OF_ANGLE.get(name, '--beam-angles')}",
            )

    def line_for(fields: Fields) -> str:
        return "".join(
            text + ("" if name is None else encode(format(fields[name], spec or "")))
            for text, name, spec, _ in parts
        )

    try:
        return check_plain([line_for(fields) for fields in beams], flag)
    except UsageError:
        raise
    except (ValueError, OverflowError) as error:
        raise UsageError(f"{flag}: {reason(error)}", hint) from None


def check_plain(lines: list[str], source: str) -> list[str]:
    for beam, line in enumerate(lines):
        if not (line.isascii() and line.expandtabs().isprintable()) or len(line) > LONGEST_LINE:
            raise UsageError(f"{source}: beam {beam}'s text is not one line of plain ASCII")
    return lines
