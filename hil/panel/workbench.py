"""The backend as the controls have set it up, and the view of it that pages draw."""

import math
import time
from dataclasses import replace
from typing import Any

from drivers.abilities import KnowsItsSource, MovesItsSource, ShowsItsSpectrum, flags_refused_by
from drivers.backend import Backend
from drivers.diagnostics import texts, without_advice_of
from drivers.levels import as_readings
from hil.backends.own import with_beams
from hil.panel.controls import Controls, Started
from hil.panel.offer import offer_of, options_for
from hil.panel.pattern import LivePattern
from hil.panel.view import PanelView
from hil.policies.settings import POLICY_OPTIONS
from hil.runs.recorder import Destination

WARN_EVERY_S = 1.0
HISTORY_S = 60.0
ONE_HALF_SILENT = "One half of the array hears nothing, so the pattern is swept and not computed."


class Workbench:
    def __init__(
        self, backend: Backend, controls: Controls, started: Started, out: Destination
    ) -> None:
        self._plain = backend
        self.started = started
        self.out = out
        self.offer = offer_of(backend, started)
        self.view = PanelView(controls=controls)
        self.command = "sweep"
        """The one that would repeat what is on the page."""
        self._warned_at_s = -math.inf
        self._moves = 0
        self.take(controls, reshapes=True)

    def show(self, **changes: Any) -> None:
        self.view = replace(self.view, **changes)

    def take(self, controls: Controls, reshapes: bool = False) -> None:
        """If the beams cannot be shaped so, it raises before anything has changed."""
        before = self.view.controls
        if reshapes:
            codebook = controls.shaped(self._plain.codebook, self.started.source_hz)
            is_plain = codebook == self._plain.codebook
            backend = self._plain if is_plain else with_beams(self._plain, codebook)
            self.pattern = LivePattern(backend)
            self.backend = backend
            self.command = "sweep"
            self.show(readings=(), window=None, result=None)
        if controls.angle_deg != before.angle_deg and isinstance(self._plain, MovesItsSource):
            self._moves += 1
            self._plain.place_source(controls.angle_deg or 0, self._moves)
        if self.view.activity == "live":
            self.show(beam=controls.beam)
        self.show(controls=controls, command_line=self.command_line(controls))

    def command_line(self, controls: Controls) -> str:
        options = controls.shaping(self.offer.codebook.elements or 0)
        if controls.phase_bits is None:  # the backend keeps any that it was opened with
            del options["phase_bits"]
        if controls.angle_deg is not None:
            options |= {"angle_deg": controls.angle_deg, "seed": self.started.seed}
        policy = {"sweep": "sweep", "align": controls.policy, "track": "follow"}[self.command]
        if self.command != "sweep":
            options |= {"policy": policy, "budget": controls.budget}
        if self.command == "track":
            options["duration_s"] = 60
        taken = () if self.command == "sweep" else options_for(policy, self.started)
        others = [name for name in ("policy", "budget", *POLICY_OPTIONS) if name not in taken]
        return self.started.command_line(self.command, options, others)

    def look(self) -> None:
        """One step of the live pattern, and then the level and the spectrum on the beam."""
        wants_computed = self.view.controls.is_computed and self.offer.can_compute
        computed = self.pattern.computed() if wants_computed else None
        is_whole = computed is not None or self.pattern.sweep_on()
        pattern, theory = computed or self.pattern.swept()
        how = "computed from the elements" if computed else "measured by a sweep"
        self.show(
            pattern=pattern._replace(label=how),
            theory=theory,
            patterns=self.view.patterns + is_whole,
        )
        self.backend.steer(self.view.beam)
        self.note_level(float(as_readings(self.backend.measure(1), 1)[0]))
        if isinstance(self.backend, ShowsItsSpectrum):
            self.show(spectrum=self.backend.spectrum())
        if is_whole and time.monotonic() > self._warned_at_s + WARN_EVERY_S:
            self._warned_at_s = time.monotonic()
            found = self.backend.take_warnings()
            if wants_computed and computed is None:
                found.append(ONE_HALF_SILENT)
            refused = flags_refused_by(self._plain)
            self.show(warnings=tuple(texts(without_advice_of(refused, each) for each in found)))

    def note_level(self, level_db: float) -> None:
        now_s = time.monotonic()
        kept = (each for each in self.view.history if each[0] > now_s - HISTORY_S)
        source_deg = (
            self._plain.true_angle_deg() if isinstance(self._plain, KnowsItsSource) else None
        )
        self.show(history=(*kept, (now_s, level_db)), source_deg=source_deg)
