"""The ADALM-Pluto as a receiver, with its transmitter kept off."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from drivers.diagnostics import Code, Diagnostic
from drivers.errors import HardwareError, check_range
from drivers.links.endpoint import TIMEOUTS, Endpoint, Silence
from drivers.links.libiio import load_adi
from drivers.receivers.tone import Spectrum, Tone, clips
from drivers.support.numpy_types import Complexes

SAMPLE_RATE_HZ = 30_000_000
BANDWIDTH_HZ = 20_000_000
SAMPLES = 1024
GAIN_RANGE_DB = (-3, 71)
TRANSMIT_OFF_DB = -88
RELEASE_WAIT_S = 1.0

TONE_OFFSET_HZ = 5e6
"""Where the tone is put: halfway between DC and the edge of the filter."""
WHOLE_BAND_HZ = (-9.5e6, 9.5e6)
NO_TONE = Diagnostic(
    "No tone was seen. Check that the source is on, and that --frequency is right.", Code.NO_SOURCE
)

MOST_STALE = 16
STALENESS_STEP_DB = 50
STALENESS_RISE_DB = 6.0  # far beyond what one capture's noise differs from the next by
QUANTISATION_POWER = 1 / 6  # of I and Q together, in counts squared


class Pluto:
    """Reads one tone: in the sum of its receivers, or in each apart."""

    def __init__(self, endpoint: Endpoint, receivers: int, discard: int = 0) -> None:
        self.endpoint = endpoint
        self._adi = load_adi()
        self._receivers = range(receivers)
        self.discard = discard
        self.stale_captures: int | None = None
        """None if that was not measured, or could not be."""
        self._sdr: Any = None
        self._must_shut_down = self._has_captured = False
        self._gains_db: list[int] = []
        self.sample_rate_hz = float(SAMPLE_RATE_HZ)
        self._captures = self._clipped = self._with_tone = 0

    def connect(self) -> None:
        """Connect, and silence a transmitter that an earlier program may have left running."""
        self.endpoint.call(self._connect)
        self._must_shut_down = True
        self.endpoint.call(self._silence)
        if self._count_channels(output=False) < len(self._receivers):
            raise HardwareError(
                f"{self.endpoint.name} is in one-receiver mode",
                "On a rev C Pluto, set compatible to ad9361 and mode to 2r2t with fw_setenv, "
                "and reboot it",
            )
        # With more buffers, captures predate the last steer. This also fails if another program is
        # capturing, so it comes before anything that would ruin that program's run.
        self.endpoint.call(lambda: self._sdr._rxadc.set_kernel_buffers_count(1))

    def configure(self, lo_hz: float) -> None:
        """Write the LO and rate once: rewriting them may move the phase between the receivers."""
        self.endpoint.call(lambda: self._configure(lo_hz))

    def set_lo(self, lo_hz: float) -> None:
        """Only before calibrating, for the same reason."""
        self.endpoint.call(lambda: setattr(self._sdr, "rx_lo", int(lo_hz)))

    def set_gains(self, gains_db: Sequence[float]) -> None:
        """Gain comes in whole dB. Fractions are dropped, which ADI's calibrations assume."""
        whole_db = [math.floor(check_range("rx_gain_db", g, *GAIN_RANGE_DB)) for g in gains_db]

        if whole_db == self._gains_db:
            return
        if self.endpoint.broken:  # another wait would only hold up the shutdown
            raise HardwareError(f"{self.endpoint.name} has stopped answering")

        def write() -> None:
            for receiver, gain_db in enumerate(whole_db):
                setattr(self._sdr, f"rx_hardwaregain_chan{receiver}", gain_db)
                if getattr(self._sdr, f"rx_hardwaregain_chan{receiver}") != gain_db:
                    raise HardwareError(
                        f"{self.endpoint.name} did not take a manual gain of {gain_db} dB",
                        "Close other programs that use it, or reboot it",
                    )

        self.endpoint.call(write)
        self._gains_db = whole_db

    def measure_staleness(self) -> None:
        """Count the captures that a server holds back, and drop as many from now on.

        It needs no source: the noise rises with the gain, and a stale capture does not show that.
        Call it before any other capture, and set the gains afterwards.
        """

        def power_db() -> float:
            return 10 * math.log10(float(self.capture()[0].var()) + QUANTISATION_POWER)

        self.set_gains([GAIN_RANGE_DB[0]])
        quiet_db = power_db()
        self.set_gains([GAIN_RANGE_DB[0] + STALENESS_STEP_DB])
        fresh = (n for n in range(MOST_STALE + 1) if power_db() > quiet_db + STALENESS_RISE_DB)
        self.stale_captures = next(fresh, None)
        self.discard = max(self.discard, self.stale_captures or 0)

    def spectrum_of(self, streams: Complexes) -> Spectrum:
        return Spectrum(streams, self.sample_rate_hz, WHOLE_BAND_HZ)

    def read_tone(self) -> Tone:
        """Capture once, and give the strongest tone."""
        streams = self.capture()
        return self.counted(self.spectrum_of(streams.sum(axis=0)).strongest(), streams)

    def counted(self, tone: Tone, streams: Complexes) -> Tone:
        """Take note of a reading, for the warnings."""
        self._captures += 1
        self._clipped += clips(streams)
        self._with_tone += tone.is_clear
        return tone

    def discard_stale(self) -> None:
        for _ in range(self.discard):
            self.capture()

    def ping(self) -> None:
        """Make one round trip."""
        self.endpoint.call(lambda: self._sdr.rx_lo)

    @property
    def saw_no_tone(self) -> bool:
        """Whether no capture had a tone, since the warnings were last taken."""
        return bool(self._captures and not self._with_tone)

    def take_warnings(self) -> list[str]:
        warnings: list[str] = []
        if self._clipped:
            warnings.append(
                f"The receiver clipped in {self._clipped} of {self._captures} captures, which "
                "flattens the strongest beams. Lower --rx-gain, or move the source away."
            )
        if self.saw_no_tone:
            warnings.append(NO_TONE)
        self._captures = self._clipped = self._with_tone = 0
        return warnings

    def close(self) -> None:
        if not self._must_shut_down:
            return
        retired = [self._sdr]
        try:
            self.endpoint.shut_down(self._silence, self._connect)
            self._must_shut_down = False
        finally:
            retired.append(self._sdr)
            self._sdr = None
            # Finalisers talk to the device, so they too may hang.
            with suppress(HardwareError):
                self.endpoint.call(lambda: _release(retired), RELEASE_WAIT_S)

    def _connect(self) -> None:
        self._sdr = self._adi.ad9361(uri=self.endpoint.route())

    def _count_channels(self, output: bool) -> int:
        phy = self._sdr._ctrl
        return sum(phy.find_channel(f"voltage{n}", output) is not None for n in (0, 1))

    def _silence(self) -> None:
        for transmitter in range(self._count_channels(output=True)):
            setattr(self._sdr, f"tx_hardwaregain_chan{transmitter}", TRANSMIT_OFF_DB)
        self._sdr.dds_scales = [0] * 8

    def _configure(self, lo_hz: float) -> None:
        sdr = self._sdr
        debug = sdr._ctrl.debug_attrs
        debug["adi,frequency-division-duplex-mode-enable"].value = "1"
        debug["adi,ensm-enable-txnrx-control-enable"].value = "0"
        debug["initialize"].value = "1"
        self._silence()  # `initialize` restores the transmit gain
        sdr._rx_channel_names = sdr._rx_channel_names[: 2 * len(self._receivers)]
        sdr.rx_enabled_channels = list(self._receivers)
        sdr._ctrl.find_channel("voltage0").attrs["quadrature_tracking_en"].value = "1"
        sdr.sample_rate = SAMPLE_RATE_HZ
        sdr.rx_buffer_size = SAMPLES
        sdr.rx_rf_bandwidth = BANDWIDTH_HZ
        for receiver in self._receivers:  # automatic gain would flatten the pattern
            setattr(sdr, f"gain_control_mode_chan{receiver}", "manual")
        sdr.rx_lo = int(lo_hz)
        self.sample_rate_hz = float(sdr.sample_rate)

    def capture(self) -> Complexes:
        """The raw samples, in counts: (receivers, samples)."""
        try:
            streams: Complexes = np.atleast_2d(self.endpoint.call(self._sdr.rx))
        except HardwareError as error:
            timed_out = getattr(error.__cause__, "errno", None) in TIMEOUTS
            if self._has_captured or not (timed_out or isinstance(error, Silence)):
                raise
            raise HardwareError(
                f"{self.endpoint.name} took its settings, but sends no samples",
                "An aborted radar script may have left it waiting for a trigger: reboot the Pluto",
            ) from error
        self._has_captured = True
        if streams.shape != (len(self._receivers), SAMPLES):
            raise HardwareError(f"{self.endpoint.name} sent a capture of shape {streams.shape}")
        return streams


def _release(connections: list[Any]) -> None:
    """Buffers first, then contexts: the other order crashes at exit on Windows."""
    for sdr in connections:
        if sdr is not None:
            sdr.rx_destroy_buffer()
    connections.clear()
