"""Meters that find a tone in samples: a Pluto's, or those of a GNU Radio flowgraph."""

import re
import time
from typing import Any

import numpy as np

from drivers.abilities import SeenSpectrum
from drivers.errors import HardwareError, UsageError, reason
from drivers.links.endpoint import Endpoint
from drivers.receivers.meter import Meter, MeterSettings
from drivers.receivers.pluto import TONE_OFFSET_HZ, Pluto
from drivers.receivers.tone import FULL_SCALE, Spectrum, clips
from drivers.support.loading import import_extra

SAMPLES = 4096
NOMINAL_RATE_HZ = 100e6  # a flowgraph does not say its rate, and only shares of this matter
DC_GUARD_HZ = 2.5 * NOMINAL_RATE_HZ / SAMPLES  # a Hann window's main lobe
LARGEST_FRAME_BYTES = 1 << 26
MOST_STALE_FRAMES = 10_000  # a fast flowgraph never runs dry
TAG_HEADER = b"\xf0\x5f\x01"  # GNU Radio's magic number and version
CLIPS_FROM = 0.99  # of full scale. An 8-bit receiver's top code is 127/128
LARGEST_SAMPLE = 1e6  # other bytes, read as floats, soon exceed it


def _as_seen(spectrum: Spectrum, centre_hz: float, scale: float, is_clipped: bool) -> SeenSpectrum:
    """These meters read the strongest tone."""
    offsets_hz, levels_dbfs = spectrum.as_drawn()
    heard_hz = [centre_hz + scale * tone.offset_hz for tone in spectrum.tones()]
    ours_hz = heard_hz[0] if heard_hz else None
    return SeenSpectrum(
        centre_hz + scale * offsets_hz, levels_dbfs, ours_hz, heard_hz[1:], is_clipped
    )


class PlutoMeter(Meter):
    """One receiver of a Pluto, behind the user's own mixer."""

    unit = "dBFS"

    def __init__(self, endpoint: Endpoint, tone_hz: float, gain_db: float) -> None:
        self._pluto = Pluto(endpoint, receivers=1)
        self._lo_hz = tone_hz - TONE_OFFSET_HZ
        try:
            self._pluto.connect()
            self._pluto.configure(self._lo_hz)
            self._pluto.measure_staleness()
            self._pluto.set_gains([gain_db])
            self._pluto.discard_stale()
        except BaseException:
            self._pluto.close()
            raise

    def read_db(self) -> float:
        return self._pluto.read_tone().level_dbfs

    def spectrum(self) -> SeenSpectrum:
        streams = self._pluto.capture()
        return _as_seen(self._pluto.spectrum_of(streams), self._lo_hz, 1, clips(streams))

    def flush(self) -> None:
        self._pluto.discard_stale()

    def take_warnings(self) -> list[str]:
        return self._pluto.take_warnings()

    def close(self) -> None:
        self._pluto.close()


class ZmqMeter(Meter):
    """Subscribes to a ZMQ PUB Sink of complex samples, whose full scale is 1."""

    unit = "dBFS"

    def __init__(self, settings: MeterSettings) -> None:
        self._address, self._timeout_s = settings.meter_port, settings.meter_timeout_s
        if not re.fullmatch(r"tcp://[\w.-]+:\d+", self._address):
            raise UsageError(f"{self._address!r} is no ZeroMQ address", "Write tcp://HOST:PORT")
        self._name = f"the flowgraph at {self._address}"
        self._zmq: Any = import_extra("zmq", "gnuradio", "--meter zmq")
        self._socket = self._subscribe()
        self._readings = self._with_tone = self._clipped = 0

    def _subscribe(self) -> Any:
        socket = self._zmq.Context.instance().socket(self._zmq.SUB)
        socket.linger, socket.maxmsgsize = 0, LARGEST_FRAME_BYTES
        socket.subscribe(b"")
        try:
            socket.connect(self._address)
        except self._zmq.ZMQError as error:
            socket.close()
            raise HardwareError(f"{self._name} cannot be reached: {reason(error)}") from error
        return socket

    def flush(self) -> None:
        """Only a new connection also empties the queue that the publisher keeps for us."""
        self._socket.close()
        self._socket = self._subscribe()

    def read_db(self) -> float:
        spectrum, is_clipped = self._capture()
        tone = spectrum.strongest()
        self._clipped += is_clipped
        self._readings += 1
        self._with_tone += tone.is_clear
        return tone.level_dbfs

    def spectrum(self) -> SeenSpectrum:
        spectrum, is_clipped = self._capture()
        return _as_seen(spectrum, 0, 1 / NOMINAL_RATE_HZ, is_clipped)._replace(is_in_hz=False)

    def _capture(self) -> tuple[Spectrum, bool]:
        for _ in range(MOST_STALE_FRAMES):
            if not self._socket.poll(0):
                break
            self._socket.recv_multipart()
        deadline_s = time.monotonic() + self._timeout_s
        self._next_frame(deadline_s)  # its samples were taken before now
        data = b""
        while len(data) < 8 * SAMPLES:
            data += self._next_frame(deadline_s)
        samples = np.frombuffer(data[-8 * SAMPLES :], "<c8")
        largest = float(np.abs(samples.view("<f4")).max())  # of I and Q
        if not largest < LARGEST_SAMPLE:
            raise self._not_samples()
        band_hz = (-NOMINAL_RATE_HZ, NOMINAL_RATE_HZ)
        spectrum = Spectrum(
            FULL_SCALE * samples.astype(complex), NOMINAL_RATE_HZ, band_hz, DC_GUARD_HZ
        )
        return spectrum, largest >= CLIPS_FROM

    def _next_frame(self, deadline_s: float) -> bytes:
        left_s = deadline_s - time.monotonic()
        if left_s <= 0 or not self._socket.poll(1e3 * left_s):
            raise HardwareError(
                f"{self._name} sent too few samples in {self._timeout_s:g} s",
                "Check that it runs, and ends in a ZMQ PUB Sink at that address",
            )
        frame: bytes = self._socket.recv_multipart()[-1]  # a key may come first
        if len(frame) % 8 or frame.startswith(TAG_HEADER):
            raise self._not_samples()
        return frame

    def _not_samples(self) -> HardwareError:
        return HardwareError(
            f"{self._name} sends something other than plain complex samples",
            "Set the sink's type to complex, and Pass Tags to No",
        )

    def take_warnings(self) -> list[str]:
        warnings = []
        if self._clipped:
            warnings.append(
                f"The receiver clipped in {self._clipped} of {self._readings} captures, which "
                "flattens the strongest beams. Lower the gain in the flowgraph."
            )
        if self._readings and not self._with_tone:
            warnings.append(
                "No tone was seen. Check that the source is on, and is tuned away from 0 Hz."
            )
        self._readings = self._with_tone = self._clipped = 0
        return warnings

    def close(self) -> None:
        self._socket.close()
