"""The page's controls. Each passes its value to the operator, which checks it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.layouts import column, row
from bokeh.models import Button, CheckboxGroup, Div, Select, Slider, TextInput

from hil.panel import words
from hil.panel.controls import Controls, as_text
from hil.panel.operator import WHILE_SEARCHING, Operator
from hil.panel.view import PanelView

WINDOWS = ["hann", "hamming", "blackman", "chebyshev:25", "chebyshev:35", "taylor:30"]
OWN = "the amplitudes below"
WIDE: dict[str, Any] = {"sizing_mode": "stretch_width"}


def text(html: str = "") -> Div:
    return Div(text=html, disable_math=True, stylesheets=[".bk-clearfix {width: 100%}"], **WIDE)


def card(*children: Any) -> Any:
    styles = {"background": "white", "border": "1px solid #e5e7eb", "border-radius": "10px"}
    return column(list(children), styles=styles | {"padding": "8px"}, **WIDE)


def checkbox(label: str) -> CheckboxGroup:
    """A group of one, since only a group's label can be clicked, and is read out."""
    return CheckboxGroup(labels=[label])


def button(label: str, action: Callable[[], None], kind: Any = "default") -> Button:
    made = Button(label=label, button_type=kind, min_width=70, height=36, **WIDE)
    made.on_click(action)
    return made


class Widgets:
    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self._offer = operator.offer
        self._is_showing = False
        self._complaints: dict[str, Div] = {}
        self._bound: list[tuple[str, Any, str, Callable[[Controls], object]]] = []
        self._shown: dict[Any, object] = {}
        self.hold = button("Hold", lambda: operator.start("holding"))
        self._align = button("Align", lambda: operator.start("aligning"), "primary")
        self._follow = button("Follow", lambda: operator.start("following"))
        self._stop = button("Stop", operator.stop)

    def _bind(
        self,
        control: str,
        widget: Any,
        shown: Callable[[Controls], object] | None = None,
        meant: Callable[[Any], object] = lambda value: value,
    ) -> Any:
        """`shown` gives the widget's value from the controls, and `meant` goes the other way."""
        attribute = "active" if isinstance(widget, CheckboxGroup) else "value"

        def changed(name: str, old: object, new: object) -> None:
            if not self._is_showing:
                self._operator.set(control, meant(new))

        widget.on_change(attribute, changed)
        self._bound.append(
            (control, widget, attribute, shown or (lambda each: getattr(each, control)))
        )
        return widget

    def complaint_of(self, control: str) -> Div:
        return self._complaints.setdefault(control, text())

    def _typed(self, control: str, title: str, example: str = "") -> Any:
        widget = TextInput(title=title, placeholder=example, **WIDE)
        self._bind(control, widget, lambda each: as_text(getattr(each, control)))
        return column(widget, self.complaint_of(control), **WIDE)

    def _switch(self, control: str, label: str, when_ticked: bool = True) -> Any:
        return self._bind(
            control,
            checkbox(label),
            lambda each: [0] if getattr(each, control) == when_ticked else [],
            lambda ticked: bool(ticked) == when_ticked,
        )

    def measured_switch(self) -> list[Any]:
        return (
            [self._switch("is_computed", "Measured sweep", False)]
            if self._offer.can_compute
            else []
        )

    def steering(self) -> Any:
        """The slider counts the beams in the order of their places, so a key moves one beam."""
        places = self._offer.places
        in_order = places.argsort().tolist()[: max(np.isfinite(places).sum(), 1)]
        slider = Slider(
            start=0,
            end=max(len(in_order) - 1, 1),
            value=0,
            step=1,
            title="Beam",
            show_value=False,
            **WIDE,
        )
        self._beam_slider = slider
        parts = [
            text(words.heading("Steer")),
            self._bind(
                "beam",
                slider,
                lambda each: in_order.index(each.beam) if each.beam in in_order else 0,
                lambda place: in_order[min(max(int(place), 0), len(in_order) - 1)],
            ),
        ]
        if self._operator.view.controls.angle_deg is not None:
            source = Slider(start=-90, end=90, value=0, step=1, title="Source (degrees)", **WIDE)
            parts.append(self._bind("angle_deg", source))
        return card(*parts)

    def searching(self) -> Any:
        policy = Select(title="Policy", options=list(self._offer.policies), **WIDE)
        return card(
            text(words.heading("Find the beam")),
            row(self._bind("policy", policy), self._typed("budget", "Budget"), **WIDE),
            self._switch("is_paced", "Slowly, for a class"),
            row(self._align, self._follow, self._stop, **WIDE),
            self.complaint_of("aligning"),
            self.complaint_of("following"),
        )

    def shaping(self) -> list[Any]:
        offer = self._offer
        parts = self._tapering() if offer.can_taper else []
        last_row = []
        if offer.bits:
            choices = [("", "all"), *((str(bits), str(bits)) for bits in offer.bits)]
            bits = Select(title="Phase bits", options=list(choices), **WIDE)
            last_row.append(self._bind("phase_bits", bits, lambda each: as_text(each.phase_bits)))
        if offer.can_squint:
            last_row.append(self._typed("beam_frequency_hz", "Beam frequency", "the source's"))
        parts += [row(last_row, **WIDE)] if last_row else []
        return [card(text(words.heading("Shape")), *parts)] if parts else []

    def _tapering(self) -> list[Any]:
        elements = self._offer.codebook.elements or 0
        given = self._operator.view.controls.taper
        names = dict.fromkeys([*WINDOWS, *([given] if isinstance(given, str) else []), OWN])
        window = Select(
            title="Taper", options=[("", "none"), *((name, name) for name in names)], **WIDE
        )
        amplitudes = TextInput(title="Amplitudes", **WIDE)
        self._bind(
            "taper",
            window,
            lambda each: OWN if isinstance(each.taper, tuple) else each.taper or "",
            lambda name: amplitudes.value if name == OWN else name,
        )
        self._bind("taper", amplitudes, lambda each: as_text(each.amplitudes(elements)))
        return [
            row(window, self._typed("nulls_deg", "Null (degrees)", "none"), **WIDE),
            amplitudes,
            self.complaint_of("taper"),
            self._switch("is_difference", "Difference beam"),
            self.complaint_of("is_difference"),
        ]

    def show(self, view: PanelView) -> None:
        """A widget is set only when its control has changed, so that typing is never undone."""
        is_live = view.activity == "live"
        self._is_showing = True
        try:
            for control, widget, attribute, shown in self._bound:
                if self._shown.get(widget) != (value := shown(view.controls)):
                    self._shown[widget] = value
                    setattr(widget, attribute, value)
                is_allowed = control in WHILE_SEARCHING and view.activity != "ended"
                widget.disabled = not (is_live or is_allowed)
        finally:
            self._is_showing = False
        for each in (self.hold, self._align, self._follow):
            each.disabled = not is_live
        self._beam_slider.title = words.beam_name(self._offer, view.beam).capitalize()
        self._stop.disabled = view.activity in ("live", "ended")
        for control, line in self._complaints.items():
            line.text = words.complaint(view.complaints.get(control, ""))
            line.visible = control in view.complaints
