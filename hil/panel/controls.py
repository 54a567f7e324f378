"""What the panel's controls are set to, and the beams and the command line that this makes."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from drivers.codebook import Codebook
from drivers.options.option import flag_words, omit
from drivers.shaping import amplitudes_of_window
from hil.beams.building import shaped_by
from hil.opening.registry import OPTIONS


@dataclass(frozen=True, kw_only=True)
class Controls:
    """A field that has an option's name holds that option's value."""

    beam: int
    angle_deg: float | None = None
    """Of a simulated source."""
    is_computed: bool = False
    """The pattern comes from the elements, and not from a sweep."""

    taper: str | tuple[float, ...] | None = None
    is_difference: bool = False
    nulls_deg: tuple[float, ...] | None = None
    phase_bits: int | None = None
    beam_frequency_hz: float | None = None

    policy: str
    budget: int
    is_paced: bool = True

    def amplitudes(self, elements: int) -> tuple[float, ...]:
        """Those of the taper alone, for a line."""
        if isinstance(self.taper, str):
            return tuple(amplitudes_of_window(self.taper, elements).round(3).tolist())
        return self.taper or (1.0,) * elements

    def shaping(self, elements: int) -> dict[str, Any]:
        """As options. A difference beam is a taper whose second half is negative."""
        taper = self.taper
        if self.is_difference:
            amplitudes = np.array(self.amplitudes(elements))
            signs = np.sign((len(amplitudes) - 1) / 2 - np.arange(len(amplitudes)))
            taper = tuple((amplitudes * signs + 0.0).tolist())
        return {
            "taper": taper,
            "nulls_deg": self.nulls_deg,
            "phase_bits": self.phase_bits,
            "beam_frequency_hz": self.beam_frequency_hz,
        }

    def shaped(self, codebook: Codebook, source_hz: float | None) -> Codebook:
        """It raises `UsageError` if these beams cannot be shaped so."""
        options = {"frequency_hz": source_hz, **self.shaping(codebook.elements or 0)}
        given = {name: value for name, value in options.items() if value is not None}
        shaped = shaped_by(given, codebook)
        return shaped.shaped(phase_bits=self.phase_bits) if self.phase_bits else shaped

    @property
    def shape_in_words(self) -> str:
        parts = [
            self.taper and f"taper {as_text(self.taper)}",
            self.is_difference and "difference",
            self.nulls_deg and f"null at {as_text(self.nulls_deg)}°",
            self.phase_bits and f"{self.phase_bits} bit" + "s" * (self.phase_bits > 1),
            self.beam_frequency_hz and f"for {self.beam_frequency_hz / 1e9:g} GHz",
        ]
        return ", ".join(str(part) for part in parts if part) or "uniform"


def as_text(value: object) -> str:
    """As it would be typed."""
    if isinstance(value, tuple):
        return ",".join(map(as_text, value))
    if isinstance(value, float):
        return f"{value / 1e9:.9g}GHz" if value >= 1e9 else f"{value:g}"
    return "" if value is None else str(value)


@dataclass(frozen=True)
class Started:
    """How the panel was started."""

    words: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The words of its command line, by the name of their option."""
    config: Mapping[str, Any] = field(default_factory=dict)
    search: Mapping[str, Any] = field(default_factory=dict)
    """The policy that was named, its options, and the budget."""
    source_hz: float | None = None
    seed: int = 0

    def command_line(
        self, command: str, options: Mapping[str, Any], leave_out: Sequence[str]
    ) -> str:
        """These options take the place of any that were typed. None is one that is not set."""
        kept = omit(self.words, [*options, *leave_out])
        words = ["ub3", command, *(word for each in kept.values() for word in each)]
        for name, value in options.items():
            if value is not None:
                words += flag_words(OPTIONS[name].flag, as_text(value))
        unset = [name for name, value in options.items() if value is None and name in self.config]
        remark = f"  # with no {' or '.join(unset)} in the config" if unset else ""
        return shlex.join(words) + remark
