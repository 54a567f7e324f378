"""The options that say how a trace is read."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option, options_of
from hil.beams.settings import GeometrySettings, Shaping


@dataclass(frozen=True, kw_only=True)
class ReadOptions(GeometrySettings, Shaping):
    title: ClassVar[str] = "Trace"

    unit: Annotated[
        str | None,
        Option(
            "--unit",
            v.one_of("db", "linear", "amplitude", "loss"),
            "What the values are: db, linear (a power), amplitude, or loss (in dB, where less "
            "is stronger).",
            "NAME",
        ),
    ] = None
    missing: Annotated[float | None, shared.MISSING] = None
    column: Annotated[
        str | None,
        Option(
            "--column", v.NAME_OR_NUMBER, "The column with the power, by name or by number from 1."
        ),
    ] = None
    beam_column: Annotated[
        str | None,
        Option(
            "--beam-column",
            v.NAMES,
            "A log's column of beams or angles, or one for each axis.",
            "NAME[,NAME]",
        ),
    ] = None
    sweep_column: Annotated[
        str | None, Option("--sweep-column", v.NAMES, "A log's columns that tell the sweeps apart.")
    ] = None
    variable: Annotated[
        str | None, Option("--variable", v.TEXT, "The array, or the sheet, with the power.")
    ] = None
    transpose: Annotated[bool, Option("--transpose", v.SWITCH, "A row, or a file, per beam.")] = (
        False
    )
    header: Annotated[
        str | None,
        Option("--header", v.one_of("yes", "no"), "Whether a first row of numbers is a header."),
    ] = None
    skip_columns: Annotated[
        int | None,
        Option("--skip-columns", v.COUNT, "A matrix's leading columns that are not power."),
    ] = None
    delimiter: Annotated[
        str | None,
        Option(
            "--delimiter",
            v.one_of("comma", "semicolon", "tab", "space", "bar"),
            "comma, semicolon, tab, space or bar.",
            "NAME",
        ),
    ] = None
    empty_rows: Annotated[
        str | None,
        Option(
            "--empty-rows", v.one_of("keep", "skip"), "Whether a row of empty cells is a sweep."
        ),
    ] = None
    keep_clamped: Annotated[
        bool, Option("--keep-clamped", v.SWITCH, "Keep the ±90° points of ADI's GUI.")
    ] = False
    beam_range: Annotated[
        tuple[int, int] | None,
        Option("--beam-range", v.INDEX_RANGE, "Use only these beams, LAST included."),
    ] = None
    grid: Annotated[tuple[int, int] | None, shared.GRID] = None
    sweep_axis: Annotated[
        int | None,
        Option("--sweep-axis", v.WHOLE, "The axis of an array that runs over the sweeps, from 1."),
    ] = None
    channels: Annotated[
        bool,
        Option(
            "--channels",
            v.SWITCH,
            "The array holds each element's complex channel. Any codebook and --snr then apply.",
        ),
    ] = False
    snr_db: Annotated[
        float | None,
        Option("--snr", v.DECIBELS, "One element's signal-to-noise ratio, for --channels."),
    ] = None
    phase_bits: Annotated[int | None, shared.PHASE_BITS] = None
    transmit_elements: Annotated[int | None, shared.TRANSMIT_ELEMENTS] = None
    shadowing_db: Annotated[
        float | None,
        Option(
            "--shadowing",
            v.DECIBELS,
            "Add Gaussian noise of this standard deviation to each reading.",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class PlayingSettings:
    title: ClassVar[str] = "Trace"

    static: Annotated[
        bool, Option("--static", v.SWITCH, "The sweeps are repeats of one channel.")
    ] = False


TRACE_OPTIONS = options_of(ReadOptions)
CHANNEL_OPTIONS = (
    "rows",
    "beams",
    "weights",
    "weights_in_degrees",
    "snr_db",
    "phase_bits",
    "transmit_elements",
    "shadowing_db",
    *options_of(Shaping),
)
"""In a config file, these describe a simulated array, and so a trace only if it holds channels."""
