"""Know our source by its frequency, and keep to it among the neighbours' as it drifts."""

from collections.abc import Sequence

import numpy as np

from drivers.errors import CalibrationError
from drivers.phaser.scanner import SAME_SOURCE_HZ, Scanner, Source, is_same
from drivers.phaser.tuner import SOURCE_RANGE_HZ, Tuner
from drivers.receivers.pluto import TONE_OFFSET_HZ
from drivers.receivers.tone import Spectrum, Tone
from drivers.support.progress import Progress

MOST_DRIFT_HZ = 25.5e6  # 25 MHz, and a little for the source's own wander
USUAL_DRIFT_HZ = 4e6  # beyond this the result says where the source is
FOLLOW_WITHIN_HZ = 1.2e6  # from one reading to the next. A neighbour may be 2 MHz away
SKIRT_HZ = 0.05e6  # a peak this near the edge of that span is the skirt of a tone beyond it
RETUNE_BEYOND_HZ = 1.5e6
# If the nearest tone has moved, another that is under this many times as far may be ours as well.
DOUBT_WITHIN = 10


class OurSource:
    def __init__(self, tuner: Tuner, scanner: Scanner, expected_hz: float) -> None:
        self._tuner = tuner
        self._scanner = scanner
        self._expected_hz = expected_hz
        self.frequency_hz = expected_hz
        """Where it was last heard."""
        self.is_heard = False
        self.others_hz: list[float] = []
        """The tones that are known not to be ours."""
        self._doubt: str | None = None

    def look(self) -> None:
        """Take the tone nearest to where ours should be. It changes the array's weights."""
        last_hz = self.frequency_hz
        tones = self._scanner.here()
        if not any(is_same(tone, last_hz) for tone in tones):
            tones = self._scanner.between(last_hz - MOST_DRIFT_HZ, last_hz + MOST_DRIFT_HZ)
        self._choose_nearest(tones)
        self._keep_centred()

    def _choose_nearest(self, tones: Sequence[Source]) -> None:
        last_hz = self.frequency_hz
        heard_hz = sorted((tone.frequency_hz for tone in tones), key=lambda hz: abs(hz - last_hz))
        eligible_hz = [
            hz
            for hz in heard_hz
            if abs(hz - last_hz) <= MOST_DRIFT_HZ and not (self.is_heard and self._is_another(hz))
        ]
        if eligible_hz:
            self.frequency_hz = eligible_hz[0]
            self.is_heard = True
        self.others_hz = [hz for hz in heard_hz if hz not in eligible_hz[:1]]
        moved_hz = abs(self.frequency_hz - last_hz)
        doubt_hz = DOUBT_WITHIN * moved_hz if moved_hz > SAME_SOURCE_HZ else FOLLOW_WITHIN_HZ
        rivals_hz = [hz for hz in self.others_hz if abs(hz - last_hz) < doubt_hz]
        if eligible_hz and rivals_hz:
            self._doubt = (
                f"It is unclear which tone is ours. It should be at {gigahertz(last_hz)}, so the "
                f"one at {gigahertz(self.frequency_hz)} was taken, but there is another at "
                f"{' and at '.join(map(gigahertz, rivals_hz))}. Switch your source off to see "
                "which goes, and give that as --frequency."
            )

    def find(self, progress: Progress, is_expected: bool) -> None:
        """Settle where the source is, as a calibration must. If need be, search the whole band."""
        if is_expected:
            self._tuner.tune(self.frequency_hz)
            self.look()
            self.is_heard = self.is_heard and self._confirm()
        if not (is_expected and self.is_heard):
            self._search_the_band(progress)
        self._expected_hz = self.frequency_hz = float(
            np.clip(round(self.frequency_hz, -3), *SOURCE_RANGE_HZ)
        )
        self._tuner.tune(self.frequency_hz)

    def _confirm(self) -> bool:
        return bool(self._scanner.confirmed([Source(self.frequency_hz, 0.0)]))

    def _search_the_band(self, progress: Progress) -> None:
        """With no frequency to go by, ours is taken to be the strongest."""
        tuner = self._tuner
        low_hz, high_hz = SOURCE_RANGE_HZ
        tuner.tune(self.frequency_hz)
        if (unlocked := tuner.lock_failure()) and not self._scanner.here():
            raise CalibrationError(unlocked.cause, unlocked.hint)
        tuner.reach(high_hz)
        unlocked = tuner.lock_failure()
        sources = self._scanner.between(low_hz, high_hz, progress)
        if not sources:
            tuner.tune(self.frequency_hz)
            if unlocked:
                cause = f"no source was found, but at the top of the band {unlocked.cause}"
                raise CalibrationError(cause, unlocked.hint)
            raise CalibrationError(
                f"no source was found from {low_hz / 1e9:g} to {high_hz / 1e9:g} GHz",
                "Switch the source on, and stand it 1 to 2 m in front of the array, facing it",
            )
        ours, *others = sources
        self.frequency_hz = ours.frequency_hz
        self.is_heard = True
        self.others_hz = [other.frequency_hz for other in others]
        self._doubt = _of_several(ours, others) if others else None

    def tone_in(self, spectrum: Spectrum) -> Tone:
        """In a null this is noise, and never a neighbour's tone."""
        return spectrum.strongest(self._tuner.offset_of(self.frequency_hz), FOLLOW_WITHIN_HZ)

    def is_in(self, spectrum: Spectrum) -> bool:
        tone = self.tone_in(spectrum)
        moved_hz = abs(tone.offset_hz - self._tuner.offset_of(self.frequency_hz))
        return tone.is_clear and moved_hz < FOLLOW_WITHIN_HZ - SKIRT_HZ

    def strangers_in(self, spectrum: Spectrum) -> list[float]:
        """The frequencies of tones that are not known to be another's, strongest first."""
        heard_hz = (self._tuner.frequency_at(tone.offset_hz) for tone in spectrum.tones())
        return [hz for hz in heard_hz if not self._is_another(hz)]

    def look_into(self, stranger_hz: float) -> None:
        """Look again, to learn whether that tone is ours. It changes the array's weights."""
        self.look()
        if not self.is_heard and abs(stranger_hz - self.frequency_hz) <= USUAL_DRIFT_HZ:
            self.frequency_hz = stranger_hz  # it is so weak that only a narrow beam hears it
            self.is_heard = True
            self._keep_centred()
        elif abs(stranger_hz - self.frequency_hz) > FOLLOW_WITHIN_HZ:
            self.others_hz.append(stranger_hz)

    def follow(self, spectrum: Spectrum, is_clipped: bool) -> None:
        """While ours is heard, every other tone is another's, unless clipping has made it."""
        if not self.is_in(spectrum):
            return
        self.frequency_hz = self._tuner.frequency_at(self.tone_in(spectrum).offset_hz)
        self.is_heard = True
        strangers_hz = [] if is_clipped else self.strangers_in(spectrum)
        self.others_hz += [
            hz for hz in strangers_hz if abs(hz - self.frequency_hz) > FOLLOW_WITHIN_HZ
        ]
        self._keep_centred()

    def _keep_centred(self) -> None:
        """Halfway between DC and the edge of the filter."""
        if abs(self._tuner.offset_of(self.frequency_hz) - TONE_OFFSET_HZ) > RETUNE_BEYOND_HZ:
            self._tuner.tune(self.frequency_hz)

    def _is_another(self, frequency_hz: float) -> bool:
        return any(abs(frequency_hz - hz) <= SAME_SOURCE_HZ for hz in self.others_hz)

    @property
    def doubts(self) -> list[str]:
        """That the tone which is read is really ours."""
        return [self._doubt] if self._doubt else []

    @property
    def warnings(self) -> list[str]:
        drift_hz = self.frequency_hz - self._expected_hz
        if self._doubt or abs(drift_hz) <= USUAL_DRIFT_HZ:
            return self.doubts
        return [
            f"The source is now at {gigahertz(self.frequency_hz)}, {abs(drift_hz) / 1e6:.1f} MHz "
            f"{'above' if drift_hz > 0 else 'below'} where it was expected, and was read there. "
            "If that is your source, give it as --frequency, or calibrate again."
        ]


def gigahertz(frequency_hz: float) -> str:
    return f"{frequency_hz / 1e9:.4f} GHz"


def _of_several(ours: Source, others: Sequence[Source]) -> str:
    listed = ", and at ".join(
        f"{gigahertz(each.frequency_hz)} ({ours.level_dbfs - each.level_dbfs:.0f} dB weaker)"
        for each in others
    )
    return (
        f"There are {len(others) + 1} sources. The strongest, at {gigahertz(ours.frequency_hz)}, "
        f"was taken for ours. There is another at {listed}. Switch your source off to see which "
        "goes, and calibrate with that as --frequency."
    )
