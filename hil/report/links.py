"""What may differ between the rows of a comparison, and what tables and figures call it."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


class Coordinate(NamedTuple):
    axis: str
    column: str
    phrase: str

    @staticmethod
    def cell(value: object) -> str:
        return f"{value:g}" if isinstance(value, float) else str(value)


# By the field of a row. A figure's horizontal axis is the first of these that varies.
COORDINATES = {
    "snr_db": Coordinate("SNR of one element (dB)", "SNR (dB)", "SNR {} dB"),
    "budget": Coordinate("Budget (readings)", "Budget", "{} readings"),
    "beams": Coordinate("Beams", "Beams", "{} beams"),
    "distance_m": Coordinate("Distance (m)", "Metres", "{} m"),
    "path_loss_exponent": Coordinate("Path-loss exponent", "Exponent", "α = {}"),
    "trace": Coordinate("Trace", "Trace", "{}"),
}


def varied_in(rows: Sequence[object]) -> list[str]:
    """Traces have beams of their own. They are a variable only if one trace has several sets."""
    values = {name: {getattr(row, name, None) for row in rows} for name in COORDINATES}
    varied = [name for name in COORDINATES if len(values[name]) > 1]
    codebooks = {(getattr(row, "trace", None), getattr(row, "beams", None)) for row in rows}
    return [name for name in varied if name != "beams" or len(codebooks) > len(values["trace"])]


def links_of(rows: Sequence[T], names: Sequence[str]) -> dict[tuple[Any, ...], list[T]]:
    """The rows, grouped by their values of these fields."""
    groups: dict[tuple[Any, ...], list[T]] = {}
    for row in rows:
        groups.setdefault(tuple(getattr(row, name) for name in names), []).append(row)
    return groups


def describe_link(names: Sequence[str], values: Sequence[object]) -> str:
    return ", ".join(
        COORDINATES[name].phrase.format(Coordinate.cell(value))
        for name, value in zip(names, values, strict=True)
    )
