"""Bring a frequency into the Pluto's band, with the synthesiser where it can lock."""

from drivers.errors import HardwareError
from drivers.phaser.board import PhaserBoard
from drivers.receivers.pluto import TONE_OFFSET_HZ, Pluto

SOURCE_RANGE_HZ = (10.0e9, 10.7e9)
# Real synthesisers are marginal from about 12.4 GHz. This keeps the LO from 11.6 to 12.3.
DEFAULT_IF_HZ = 1.6e9
IF_RANGE_HZ = (1.0e9, 2.3e9)
IF_STEP_HZ = 0.1e9


class Tuner:
    """The LO is the source's frequency plus the IF, which is the Pluto's own LO."""

    def __init__(
        self, board: PhaserBoard, pluto: Pluto, frequency_hz: float, if_hz: float | None
    ) -> None:
        """An IF that is given never changes, since the phase between the receivers rests on it."""
        self._board, self.pluto = board, pluto
        self.frequency_hz = frequency_hz
        self.if_hz = if_hz or DEFAULT_IF_HZ
        self._if_is_given = if_hz is not None

    @property
    def lo_hz(self) -> float:
        return self.frequency_hz + self.if_hz + TONE_OFFSET_HZ

    def tune(self, frequency_hz: float) -> None:
        """Put this frequency at `TONE_OFFSET_HZ`. Only the synthesiser moves for that."""
        self.frequency_hz = frequency_hz
        self._board.set_lo(self.lo_hz)
        self.pluto.discard_stale()

    def reach(self, frequency_hz: float) -> None:
        """Tune, and if the IF is ours to choose, lower it until the synthesiser has headroom."""
        self.tune(frequency_hz)
        while (
            not self._if_is_given
            and self.if_hz > IF_RANGE_HZ[0]
            and self._board.read_monitors().tuning_is_high
        ):
            self.if_hz -= IF_STEP_HZ
            self.pluto.set_lo(self.if_hz)
            self.tune(frequency_hz)

    def lock_failure(self) -> HardwareError | None:
        """Ask when no tone is detected. Near its limits the synthesiser may still be locked."""
        monitors = self._board.read_monitors()
        if not (monitors.tuning_is_high or monitors.tuning_is_low):
            return None
        return HardwareError(
            f"the LO is not locked at {self.lo_hz / 1e9:.2f} GHz: its tuning voltage is "
            f"{monitors.tuning_v:.1f} V, on a supply of {monitors.tuning_supply_v:.1f} V",
            "Calibrate again with no --if and no --cal, which lets the IF be lowered"
            if monitors.tuning_is_high and self._if_is_given
            else "Power the kit off and on",
        )

    def frequency_at(self, offset_hz: float) -> float:
        """The mixers' LO is above the signal, so a higher source gives a lower tone."""
        return self.frequency_hz + TONE_OFFSET_HZ - offset_hz

    def offset_of(self, frequency_hz: float) -> float:
        return self.frequency_hz + TONE_OFFSET_HZ - frequency_hz
