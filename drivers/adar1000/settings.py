"""How an ADAR1000 array is wired, biased and measured, checked before anything is touched."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar

from drivers.adar1000.beamformer import PHASE_BITS
from drivers.errors import UsageError, check_range
from drivers.links.endpoint import check_uri
from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option
from drivers.receivers.meter import MeterSettings

BIAS_RANGE_V = (-4.8, 0.0)  # what the chip's DACs can give


@dataclass(frozen=True)
class ArraySettings(MeterSettings):
    title: ClassVar[str] = "Other ADAR1000 arrays"

    array_uri: Annotated[str, Option("--array-uri", v.URI, "The array's host.")]
    chips: Annotated[
        tuple[str, ...], Option("--chips", v.several(v.TEXT), "The chips' IIO labels.", "LABEL,...")
    ]
    chip_elements: Annotated[
        tuple[tuple[int, ...], ...],
        Option(
            "--chip-elements", v.ROWS, "The elements on each chip's four channels.", "A,B,C,D;..."
        ),
    ]
    element_map: Annotated[
        tuple[tuple[int, ...], ...],
        Option("--element-map", v.ROWS, "The elements as they stand, row by row."),
    ]
    spacing_m: Annotated[
        float, Option("--pitch", v.METRES, "From one element to the next, such as 15mm.")
    ]
    frequency_hz: Annotated[float, shared.FREQUENCY]
    transmit: Annotated[
        bool, Option("--transmit", v.SWITCH, "Transmit. Without this the array only receives.")
    ] = False
    pa_bias_v: Annotated[
        tuple[float, ...] | None,
        Option(
            "--pa-bias",
            v.several(v.VOLTS),
            "Gate volts of the external power amplifiers.",
            "OFF,ON",
        ),
    ] = None
    no_external_pa: Annotated[
        bool, Option("--no-external-pa", v.SWITCH, "The board has none for the chips to bias.")
    ] = False
    lna_bias_v: Annotated[
        tuple[float, ...] | None,
        Option(
            "--lna-bias",
            v.several(v.VOLTS),
            "Gate volts of the external LNAs, if they need it.",
            "OFF,ON",
        ),
    ] = None
    flip_angle: Annotated[bool, shared.FLIP_ANGLE] = False
    wire_log: Annotated[Path | None, shared.WIRE_LOG] = None
    phase_bits: Annotated[int, shared.PHASE_BITS] = PHASE_BITS

    def __post_init__(self) -> None:
        check_uri("array", self.array_uri)
        check_range("frequency_hz", self.frequency_hz, 8e9, 16e9)
        check_range("spacing_m", self.spacing_m, 1e-3, 0.15)
        super().__post_init__()
        self._check_wiring()
        self._check_biases()

    @property
    def elements(self) -> tuple[int, ...]:
        return tuple(number for row in self.element_map for number in row)

    @property
    def knows_its_pa(self) -> bool:
        return (self.pa_bias_v is not None) != self.no_external_pa

    def _check_wiring(self) -> None:
        if len({label.lower() for label in self.chips}) != len(self.chips):
            raise UsageError("chips names a chip twice")
        if [len(four) for four in self.chip_elements] != [4] * len(self.chips):
            raise UsageError(
                f"chip_elements needs four elements for each of {len(self.chips)} chips"
            )
        if len({len(row) for row in self.element_map}) != 1:
            raise UsageError("the rows of element_map differ in length")
        wired = sorted(number for four in self.chip_elements for number in four)
        if wired != sorted(self.elements) or len(set(wired)) != len(wired):
            raise UsageError("chip_elements and element_map must each name every element once")

    def _check_biases(self) -> None:
        for name in ("pa_bias_v", "lna_bias_v"):
            if (volts := getattr(self, name)) is not None:
                for value in volts:
                    check_range(name, value, *BIAS_RANGE_V)
                if len(volts) != 2 or volts[0] > volts[1]:
                    raise UsageError(
                        f"{name} is the off voltage, then the less negative on voltage"
                    )
        if (self.transmit or self.lna_bias_v) and not self.knows_its_pa:
            raise UsageError(
                "transmitting, or biasing LNAs, needs either pa_bias_v or no_external_pa",
                "A wrong bias can destroy an amplifier, so take it from your board's manual",
            )
