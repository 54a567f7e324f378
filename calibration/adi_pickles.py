"""Convert the pickles that ADI's Phaser scripts save, without running anything in them."""

import io
import pickle
import pickletools
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from calibration.ramp import ramp_warnings
from calibration.record import Calibration
from drivers.codebook import SPEED_OF_LIGHT_M_PER_S, Codebook
from drivers.errors import FileError, UsageError, check_range, reason
from drivers.phaser.kit import ELEMENTS, HB100_HZ, RECEIVER_OF_ELEMENT, SPACING_M
from drivers.phaser.tuner import SOURCE_RANGE_HZ
from drivers.support.files import PathLike, failing_clearly

MAX_BYTES = 4096  # the real ones have under 300
ADI_IF_HZ = 2.2e9
ADI_HIGHEST_LO_HZ = 12.75e9  # just over the highest that its scripts use
STRUCT_CODES = {"f8": "d", "f4": "f", "i8": "q", "i4": "i"}


def import_adi_calibration(folder: PathLike, frequency_hz: float | None = None) -> Calibration:
    """Convert the pickles that ADI's Phaser scripts left in a folder to a calibration.

    Only the gains and the phases must be there. `frequency_hz` stands in for the pickled one.
    """
    folder = Path(folder)
    phase_deg = _numbers(folder / "phase_cal_val.pkl", ELEMENTS)
    gain = _numbers(folder / "gain_cal_val.pkl", ELEMENTS)
    channels, source = folder / "channel_cal_val.pkl", folder / "hb100_freq_val.pkl"
    receiver_gain_db = _numbers(channels, 2) if channels.exists() else (0.0, 0.0)  # as ADI does
    if frequency_hz is None and source.exists():
        (frequency_hz,) = _numbers(source, 1)
    try:
        near_hz = check_range("the source's frequency", frequency_hz or HB100_HZ, *SOURCE_RANGE_HZ)
        # The phase between the receivers depends on the IF, so keep ADI's where the LO allows.
        backend = {"name": "phaser", "if_hz": min(ADI_IF_HZ, ADI_HIGHEST_LO_HZ - near_hz)}
        found = Calibration(phase_deg, gain, receiver_gain_db, frequency_hz, backend, "imported")
        codebook = Codebook.dft(ELEMENTS, None, SPACING_M * near_hz / SPEED_OF_LIGHT_M_PER_S)
        warnings = ramp_warnings(phase_deg, np.array(gain) > 0, RECEIVER_OF_ELEMENT, codebook)
        return replace(found, warnings=tuple(warnings))
    except UsageError as error:
        raise FileError(f"{folder} holds no valid calibration: {error}") from None


def _numbers(path: Path, count: int) -> tuple[float, ...]:
    with failing_clearly("read", path), path.open("rb") as file:
        data = file.read(MAX_BYTES)
    try:
        for opcode, argument, _ in pickletools.genops(data):
            if opcode.name.endswith("PUT") and argument > MAX_BYTES:  # type: ignore[operator]
                raise ValueError("it asks for a huge table")
        loaded = _NumbersOnly(io.BytesIO(data)).load()
        values = loaded if isinstance(loaded, list | tuple) else [loaded]
        if len(values) != count or not all(type(value) in (int, float) for value in values):
            raise ValueError(f"it should hold {count} number{'s' * (count > 1)}")
        return tuple(float(value) for value in values)
    except Exception as error:  # a damaged pickle may raise anything
        raise FileError(f"{path} is not one of ADI's calibration files: {reason(error)}") from None


class _NumbersOnly(pickle.Unpickler):
    """Not even NumPy is called: its names lead to stand-ins that can only make a number."""

    def find_class(self, module: str, name: str) -> object:
        match module, name:
            case "numpy", "dtype":
                return _Dtype
            case "numpy.core.multiarray" | "numpy._core.multiarray", "scalar":
                return _scalar
            case "_codecs", "encode":  # how protocols before 3 spell bytes
                return lambda text, _: str(text).encode("latin-1")
        raise pickle.UnpicklingError(f"it names {module}.{name}, which was not run")


class _Dtype:
    def __init__(self, code: str, *_: object) -> None:
        self.layout = STRUCT_CODES[code]

    def __setstate__(self, state: tuple[object, ...]) -> None:
        self.layout = (">" if state[1] == ">" else "<") + self.layout


def _scalar(dtype: _Dtype, raw: bytes) -> object:
    return struct.unpack(dtype.layout, raw)[0]
