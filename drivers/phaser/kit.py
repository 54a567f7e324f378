"""Analog Devices' Phaser kit (CN0566) with its Pluto, as a backend."""

import atexit
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from drivers.abilities import SeenSpectrum
from drivers.adar1000.beam_memory import BeamMemory
from drivers.adar1000.beamformer import PHASE_BITS, with_phase_bits
from drivers.adar1000.tapers import taper_warnings
from drivers.backend import Corrections, ElementArray
from drivers.codebook import SPEED_OF_LIGHT_M_PER_S, Codebook
from drivers.diagnostics import Code, Diagnostic
from drivers.errors import CalibrationError, UsageError, check_count, check_range
from drivers.links.endpoint import Endpoint, check_uri, close_all
from drivers.links.libiio import describe_installation
from drivers.links.wire_log import WireLog
from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option
from drivers.phaser.board import PhaserBoard
from drivers.phaser.scanner import Scanner
from drivers.phaser.source import FOLLOW_WITHIN_HZ, OurSource
from drivers.phaser.tuner import IF_RANGE_HZ, SOURCE_RANGE_HZ, Tuner
from drivers.receivers.pluto import GAIN_RANGE_DB, NO_TONE, Pluto
from drivers.receivers.tone import Spectrum, Tone, clips
from drivers.support.numpy_types import Complexes, Floats
from drivers.support.progress import Progress

ELEMENTS = 8
SPACING_M = 0.014  # pyadi-iio's CN0566 says 15 mm; ADI's own scripts use 14
RECEIVER_OF_ELEMENT = (1, 1, 1, 1, 0, 0, 0, 0)
HB100_HZ = 10.525e9  # the source's nominal frequency, where a search for it starts
DERIVED_SIGN = -1  # an LO above the signal should mirror its phase. Calibration measures this
SIGN_UNKNOWN = (
    "The sign of the phase between the receivers has not been measured, so monopulse and a "
    "computed pattern may point wrongly. Run `ub3 calibrate`, or `ub3 calibrate --recheck` to add "
    "only the sign."
)


@dataclass(frozen=True)
class PhaserSettings:
    title: ClassVar[str] = "Phaser"

    phaser_uri: Annotated[
        str, Option("--phaser-uri", v.URI, "The Phaser's Raspberry Pi, such as ip:phaser.local.")
    ]
    sdr_uri: Annotated[str, shared.SDR_URI]
    frequency_hz: Annotated[float, shared.FREQUENCY]
    rx_gain_db: Annotated[float, shared.RX_GAIN] = 6
    if_hz: Annotated[float | None, shared.IF] = None
    discard: Annotated[int, shared.DISCARD] = 0
    flip_angle: Annotated[bool, shared.FLIP_ANGLE] = False
    beam_ram: Annotated[
        bool,
        Option("--beam-ram", v.SWITCH, "Steer from the chips' beam memory (untried on silicon)."),
    ] = False
    wire_log: Annotated[Path | None, shared.WIRE_LOG] = None
    phase_bits: Annotated[int, shared.PHASE_BITS] = PHASE_BITS

    def __post_init__(self) -> None:
        check_range("frequency_hz", self.frequency_hz, *SOURCE_RANGE_HZ)
        check_range("rx_gain_db", self.rx_gain_db, *GAIN_RANGE_DB)
        if self.if_hz is not None:
            check_range("if_hz", self.if_hz, *IF_RANGE_HZ)
        check_count("discard", self.discard, 0, 16)
        check_uri("Phaser", self.phaser_uri)
        check_uri("Pluto", self.sdr_uri)


class Phaser(ElementArray):
    """Readings are the level of the source's tone in the sum of both receivers."""

    unit = "dBFS"
    elements = ELEMENTS
    corrections: Corrections
    reads_singly = has_deadlines = True

    def __init__(
        self,
        settings: PhaserSettings,
        codebook: Codebook,
        corrections: Corrections | None = None,
        knows_its_frequency: bool = True,
    ) -> None:
        """If the frequency is only a guess, nothing can be read until `find_source` has run."""
        if codebook.shape != (1, ELEMENTS):
            raise UsageError(
                f"the Phaser has one row of {ELEMENTS} elements, not {codebook.elements}"
            )
        self.codebook = _on_this_array(with_phase_bits(codebook, settings.phase_bits), settings)
        self.settings, self.phase_bits = settings, settings.phase_bits
        self.corrections = corrections or Corrections.none(ELEMENTS)
        self.corrections.factors(ELEMENTS)  # refuse the wrong calibration before connecting
        self._memory: BeamMemory | None = None
        self._has_captured_apart = False
        self._log = None if settings.wire_log is None else WireLog(settings.wire_log)
        self.board = PhaserBoard(Endpoint("Phaser", settings.phaser_uri, self._log))
        self.pluto = Pluto(Endpoint("Pluto", settings.sdr_uri, self._log), 2, settings.discard)
        self.tuner = Tuner(self.board, self.pluto, settings.frequency_hz, settings.if_hz)
        self._scanner = Scanner(self.tuner, self._send)
        self.source = OurSource(self.tuner, self._scanner, settings.frequency_hz)
        self._knows_its_frequency = knows_its_frequency
        self._weights: Complexes = np.ones(ELEMENTS, dtype=complex)
        atexit.register(self.close)  # for a script that forgets
        try:
            self._bring_up()
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise

    def _bring_up(self) -> None:
        self.pluto.connect()
        self.board.connect()
        self._beamformer = self.board.beamformer()
        self._beamformer.phase_bits = self.settings.phase_bits
        self.pluto.configure(self.tuner.if_hz)
        self.pluto.measure_staleness()
        self.tuner.reach(self.frequency_hz)
        self.correct(self.corrections)
        if self._knows_its_frequency:
            self.source.look()
        self._send(self._weights)  # an element is dead until its phase is written
        self.use_beam_memory(self.settings.beam_ram)

    def use_beam_memory(self, use: bool) -> None:
        """Steer from the chips' memory, or directly. It applies from the next steer."""
        if use:
            self._memory = BeamMemory(self._beamformer)
            self._memory.load(self.codebook.weights)
        elif self._memory is not None:
            memory, self._memory = self._memory, None
            memory.release()

    @property
    def frequency_hz(self) -> float:  # type: ignore[override]  # only the source sets it
        """Where the source is now taken to be. It follows the source's drift."""
        return round(self.source.frequency_hz, -3)

    @property
    def receiver_of_element(self) -> tuple[int, ...]:
        return RECEIVER_OF_ELEMENT

    def set_weights(self, weights: ArrayLike) -> None:
        self.check_open()
        self._weights = self.check_weights(weights)
        self._send(self._weights)

    def _send(self, weights: ArrayLike) -> None:
        (self._memory or self._beamformer).set_weights(np.asarray(weights, dtype=complex))
        self.settle()

    def settle(self) -> None:
        self.pluto.discard_stale()

    def correct(self, corrections: Corrections) -> None:
        self.check_open()
        self._beamformer.correct(corrections)
        extra_db = corrections.receiver_gain_db or (0, 0)
        if len(extra_db) != 2:
            raise UsageError("the calibration is not for the Phaser's two receivers")
        self.corrections = corrections
        self.pluto.set_gains([self.settings.rx_gain_db + gain_db for gain_db in extra_db])
        self.use_beam_memory(self._memory is not None)

    def measure(self, count: int) -> Floats:
        self.check_open()
        return np.array([self._read_tone(apart=False).level_dbfs for _ in range(count)])

    def capture(self) -> Complexes:
        self.check_open()
        self._has_captured_apart = True
        amplitudes = np.array(self._read_tone(apart=True).amplitudes)
        halves: Complexes = amplitudes[[RECEIVER_OF_ELEMENT[0], RECEIVER_OF_ELEMENT[-1]]]
        return halves.conj() if self.phase_sign < 0 else halves

    def spectrum(self) -> SeenSpectrum:
        self.check_open()
        return self.seen_in(self.pluto.capture())

    def seen_in(self, streams: Complexes, apart: bool = False) -> SeenSpectrum:
        spectrum = self.pluto.spectrum_of(streams if apart else streams.sum(axis=0))
        offsets_hz, levels_dbfs = spectrum.as_drawn()
        # A neighbour that this beam hides is marked too.
        known_hz = [
            hz for hz in self.source.others_hz if abs(self.tuner.offset_of(hz)) < offsets_hz[-1]
        ]
        heard_hz = known_hz + ([] if clips(streams) else self.source.strangers_in(spectrum))
        return SeenSpectrum(
            frequencies_hz=self.tuner.frequency_at(0) - offsets_hz[::-1],
            levels_dbfs=levels_dbfs[::-1],
            ours_hz=self.frequency_hz if self.source.is_heard else None,
            others_hz=[hz for hz in heard_hz if abs(hz - self.frequency_hz) > FOLLOW_WITHIN_HZ],
            clips=clips(streams),
        )

    def _read_tone(self, apart: bool) -> Tone:
        """One capture, unless our tone is missing from it and an unknown one is there."""
        streams, spectrum = self._capture(apart)
        if not self.source.is_in(spectrum) and (strangers_hz := self.source.strangers_in(spectrum)):
            self.source.look_into(strangers_hz[0])
            self._send(self._weights)
            streams, spectrum = self._capture(apart)
        tone = self.pluto.counted(self.source.tone_in(spectrum), streams)
        self.source.follow(spectrum, clips(streams))
        return tone

    def _capture(self, apart: bool) -> tuple[Complexes, Spectrum]:
        streams = self.pluto.capture()
        return streams, self.pluto.spectrum_of(streams if apart else streams.sum(axis=0))

    @property
    def phase_sign(self) -> int:
        return self.corrections.phase_sign or DERIVED_SIGN

    def find_source(self, progress: Progress) -> float:
        """The beams' angles depend on its frequency, so the codebook follows."""
        self.check_open()
        try:
            self.source.find(progress, self._knows_its_frequency)
        except CalibrationError:
            self._send(self._weights)
            raise
        self._send(self._weights)
        self._knows_its_frequency = True
        frequency_hz = self.source.frequency_hz
        self.settings = replace(self.settings, frequency_hz=frequency_hz)
        codebook, self.codebook = self.codebook, _on_this_array(self.codebook, self.settings)
        if not np.array_equal(codebook.weights, self.codebook.weights):
            self.use_beam_memory(self._memory is not None)
        return frequency_hz

    def describe(self) -> dict[str, Any]:
        found = {
            "if_hz": self.tuner.if_hz,
            "discard": self.pluto.discard,
            "source_hz": self.frequency_hz if self.source.is_heard else None,
            "libiio": describe_installation()["libiio"],
        }
        return {"name": "phaser", **asdict(self.settings), **found}

    def warnings_of(self, codebook: Codebook) -> list[str]:
        return taper_warnings(codebook, self.corrections)

    def take_warnings(self) -> list[str]:
        unlocked = self.pluto.saw_no_tone and not self.closed and self.tuner.lock_failure()
        guessed = self._has_captured_apart and self.corrections.phase_sign is None
        self._has_captured_apart = False
        no_tone = (
            Diagnostic(f"No tone was seen, because {unlocked}.", Code.NO_SOURCE)
            if unlocked
            else NO_TONE
        )
        plutos = [no_tone if each == NO_TONE else each for each in self.pluto.take_warnings()]
        standing = super().take_warnings() + self.warnings_of(self.codebook) + self.source.warnings
        return standing + [SIGN_UNKNOWN] * guessed + plutos

    def close(self) -> None:
        """If this fails, calling it again tries again."""
        self.closed = True
        atexit.unregister(self.close)
        close_all(self.pluto.close, self.board.close)
        self.use_beam_memory(False)
        if self._log is not None:
            self._log.close()


def _on_this_array(codebook: Codebook, settings: PhaserSettings) -> Codebook:
    spacing = SPACING_M * settings.frequency_hz / SPEED_OF_LIGHT_M_PER_S
    return codebook.on_array(spacing, mirrored=settings.flip_angle)
