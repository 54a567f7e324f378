"""A calibration, and its versioned JSON file."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from calibration.displayable import Displayable
from drivers.adar1000.gain_codes import FULL_GAIN_CODE, amplitudes_of
from drivers.backend import Corrections
from drivers.errors import check_range
from drivers.support.files import PathLike, new_file, utc_now
from drivers.support.versioned import parse_versioned, read_versioned

FORMAT = "ub3-calibration"
VERSION = 2


@dataclass(frozen=True)
class Calibration(Displayable):
    """A calibration makes an array ideal. Give it, or its file, to `open_backend` as `cal`."""

    phase_deg: tuple[float, ...]
    """Degrees to add to each element's phase."""
    gain: tuple[float, ...]
    """A factor on each element's amplitude. A dead element has 0."""
    receiver_gain_db: tuple[float, ...]
    frequency_hz: float | None
    backend: dict[str, Any]
    """The backend that it was made on, and its settings."""
    origin: str = "measured"
    created: str = field(default_factory=utc_now)
    gain_won_db: float | None = None
    """The rise of the level at boresight."""
    shortfall_db: float | None = None
    """How far that level stayed under the sum of the elements' own."""
    warnings: tuple[str, ...] = ()
    gain_is_code: bool = False
    """`gain` is a share of the ADAR1000's top gain code, and not of its amplitude."""
    phase_sign: int | None = None
    """-1 if the phase between two receivers runs against the shifters', and 1 if with them."""

    def __post_init__(self) -> None:
        _ = self.corrections  # checks the values
        if self.frequency_hz is not None:
            check_range("frequency_hz", self.frequency_hz, 1e6, 1e12)

    @property
    def corrections(self) -> Corrections:
        stated = Corrections(self.gain, self.phase_deg, self.receiver_gain_db, self.phase_sign)
        if not self.gain_is_code:
            return stated
        codes = [round(FULL_GAIN_CODE * share) for share in self.gain]
        return replace(stated, gain=tuple((amplitudes_of(codes) * np.sign(codes)).tolist()))

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, "version": VERSION, **asdict(self)}

    def save(self, path: PathLike) -> None:
        """Write a new file, whole or not at all."""
        with new_file(path) as scratch:
            scratch.write_text(json.dumps(self.to_json(), indent=2, default=str) + "\n")


def read_calibration(path: PathLike) -> Calibration:
    """Read a calibration file of any release."""
    return read_versioned(Path(path), FORMAT, VERSION, Calibration, _upgrade)


def calibration_from(fields: dict[str, Any]) -> Calibration:
    """The calibration that a run file of any release recorded."""
    text = json.dumps(fields)
    return parse_versioned(
        text, Path("the run's calibration"), FORMAT, VERSION, Calibration, _upgrade
    )


def _upgrade(fields: dict[str, Any]) -> dict[str, Any]:
    """Version 1 took codes for amplitudes, so on real chips the gains that it found are codes."""
    match fields:
        case {"version": 1, "backend": {"name": "phaser" | "adar1000"}}:
            return fields | {"gain_is_code": fields.get("origin") != "imported"}
    return fields


def wrap_deg(phase_deg: float) -> float:
    """The same phase, in (-180, 180]."""
    return round(180 - (180 - float(phase_deg)) % 360, 4)
