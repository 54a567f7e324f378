"""The one thread that touches the backend. Pages send it orders, and draw its view."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from drivers.errors import HardwareError, HilError, UsageError, check_count, check_range
from hil.opening.registry import OPTIONS
from hil.panel.searches import SEARCHES, Stopped
from hil.panel.view import Activity, PanelView
from hil.panel.workbench import Workbench
from hil.report import summaries

FRAME_S = 0.12  # the shortest step, or a simulator would keep a core busy
MOST_BUDGET = 100_000
WHILE_SEARCHING = ("angle_deg", "is_paced")


class Operator:
    """One thread calls `run`. Any other may call the methods above it, and read the view."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self.offer = bench.offer
        self.is_watched = threading.Event()
        self._orders: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._deferred: list[Callable[[], None]] = []
        self._wants_stop = threading.Event()

    @property
    def view(self) -> PanelView:
        return self._bench.view

    def set(self, control: str, value: object) -> None:
        """`value` is as a page gave it, and so may be anything."""
        self._orders.put(partial(self._set, control, value))

    def start(self, activity: Activity) -> None:
        self._orders.put(partial(self._start, activity))

    def stop(self) -> None:
        self._wants_stop.set()

    def clear(self) -> None:
        self._orders.put(lambda: self._bench.show(held=(), readings=(), window=None, result=None))

    def run(self) -> None:
        """Until Ctrl-C, or until the hardware fails."""
        try:
            while True:
                self.step()
        except BaseException as error:
            is_quit = isinstance(error, KeyboardInterrupt | SystemExit)
            self._bench.show(
                activity="ended", failure="The panel was closed." if is_quit else f"{error}."
            )
            raise

    def step(self) -> None:
        started_s = time.monotonic()
        while self._deferred:
            self._deferred.pop(0)()
        self._obey(until_s=started_s)
        if self.is_watched.is_set():
            self._bench.look()
        self._obey(until_s=started_s + FRAME_S)

    def _obey(self, until_s: float) -> None:
        with suppress(queue.Empty):
            while True:
                self._orders.get(timeout=max(until_s - time.monotonic(), 0))()

    def _set(self, control: str, value: object) -> None:
        """A bad value changes nothing. All but the source and the pace wait for a search's end."""
        if self.view.activity != "live" and control not in WHILE_SEARCHING:
            self._deferred.append(partial(self._set, control, value))
            return
        before = self.view.controls
        complaints = {name: text for name, text in self.view.complaints.items() if name != control}
        try:
            controls = replace(before, **{control: self._checked(control, value)})
            elements = self.offer.codebook.elements or 0
            if control in ("policy", "budget"):
                self._bench.command = "align"
            reshapes = controls.shaping(elements) != before.shaping(elements)
            self._bench.take(controls, reshapes)
        except UsageError as error:
            complaints[control] = f"{error}."
        self._bench.show(complaints=complaints)

    def _checked(self, control: str, value: Any) -> Any:
        if control.startswith("is_"):
            return bool(value)
        if control == "beam":
            return self.offer.codebook.check_beam(value)
        if control == "policy":  # a page can never name code to run
            if value not in self.offer.policies:
                raise UsageError(f"{value!r} is not one of the policies offered")
            return value
        if control not in ("budget", "angle_deg") and not str(value).strip():
            return None
        parsed = OPTIONS[control].parse(value, "not taken")
        if control == "budget":
            return check_count("the budget", parsed, 1, MOST_BUDGET)
        return check_range("the angle", parsed, -90, 90) if control == "angle_deg" else parsed

    def _start(self, activity: Activity) -> None:
        bench = self._bench
        if self.view.activity != "live":
            self._deferred.append(partial(self._start, activity))
            return
        self._wants_stop.clear()
        bench.backend.take_warnings()  # those of the live pattern are not this result's
        bench.show(activity=activity, readings=(), window=None, spent=0, result=None, complaints={})
        try:
            SEARCHES[activity](bench, self._go_on)
        except Stopped as stop:
            bench.show(
                result=summaries.Summary(". ".join(["Stopped", *getattr(stop, "__notes__", [])]))
            )
        except HardwareError:
            raise
        except HilError as error:
            bench.show(complaints={activity: f"{error}."})
        bench.show(activity="live")
        bench.take(replace(self.view.controls, beam=self.view.beam))

    def _go_on(self, pause_s: float) -> None:
        """With no tab open, nothing is read."""
        self._obey(until_s=time.monotonic() + pause_s)
        if self._wants_stop.is_set() or not self.is_watched.is_set():
            raise Stopped
