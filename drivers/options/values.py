"""The kinds of value that an option may take."""

from dataclasses import dataclass

from drivers.options import parsers


@dataclass(frozen=True)
class Value:
    parse: parsers.Parser
    metavar: str
    """What stands for it in the help."""
    annotation: str
    """What a Python keyword may be, for type checkers."""
    repeats: bool = False
    """Its flag may be given several times."""


SWITCH = Value(parsers.switch, "", "bool")
WHOLE = Value(parsers.whole, "N", "int")
COUNT = Value(parsers.count, "N", "int")
NUMBER = Value(parsers.number, "X", "float")
FRACTION = Value(parsers.fraction, "P", "float")
DECIBELS = Value(parsers.decibels, "DB", "float")
DEGREES = Value(parsers.degrees, "DEG", "float")
VOLTS = Value(parsers.volts, "V", "float")
MILLISECONDS = Value(parsers.milliseconds, "MS", "float")
# These are often written with a unit, such as "10.525GHz".
HERTZ = Value(parsers.hertz, "HZ", "float | str")
METRES = Value(parsers.metres, "M", "float | str")
SECONDS = Value(parsers.seconds, "SECONDS", "float | str")

TEXT = Value(parsers.text, "NAME", "str")
URI = Value(parsers.text, "URI", "str")
URL = Value(parsers.text, "URL", "str")
FILE = Value(parsers.path, "FILE", "PathLike")
COMMAND = Value(parsers.command, "TEXT", "str")
LINES = Value(parsers.lines, "TEXT", "str | Sequence[str]")
REPLIES = Value(parsers.replies, "TEXT", "str | Sequence[str]")
TEMPLATE_OR_FILE = Value(parsers.template_or_path, "TEXT", "PathLike | Sequence[str]")
NAME_OR_NUMBER = Value(parsers.text, "NAME", "str | int")
NAMES = Value(parsers.names, "NAME,...", "str | int | Sequence[str | int]", repeats=True)
FIELD = Value(parsers.field, "N|max|magnitude", 'int | Literal["max", "magnitude"]')

ANGLES = Value(parsers.angle_list, "START:STOP:STEP", "str | Iterable[float]")
TAPER = Value(parsers.taper, "NAME|A1,...", "str | Iterable[float]")
GRID = Value(parsers.grid, "MxN", "str | tuple[int, int]")
INDEX_RANGE = Value(parsers.index_range, "FIRST:LAST", "str | tuple[int, int]")
ROWS = Value(parsers.rows_of_whole, "A,B,...;...", "str | Sequence[Sequence[int]]")
TABLE = Value(parsers.table, "NAME=VALUE", "Mapping[str, Any]", repeats=True)


def one_of(*choices: str) -> Value:
    quoted = ", ".join(f'"{choice}"' for choice in choices)
    return Value(parsers.one_of(*choices), "|".join(choices), f"Literal[{quoted}]")


def several(item: Value) -> Value:
    annotation = f"{item.annotation} | Iterable[{item.annotation}]"
    return Value(parsers.several(item.parse), f"{item.metavar},...", annotation)
