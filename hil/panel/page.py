"""Lay the page out, and keep it showing the operator's view."""

from typing import Any

from bokeh.document import Document
from bokeh.layouts import column, row
from bokeh.models import GlobalInlineStyleSheet

from hil.panel import words
from hil.panel.operator import Operator
from hil.panel.plots import LevelPlot, PatternPlots, SpectrumPlot
from hil.panel.view import PanelView
from hil.panel.widgets import WIDE, Widgets, button, card, checkbox, text

REFRESH_MS = 100
STYLE = """
:root { --bokeh-font-size: 15px; --bokeh-base-font: system-ui, sans-serif; }
html, body { background: #f3f4f6; color: #111827; height: auto !important; }
"""


def side_by_side(*parts: tuple[Any, str]) -> Any:
    """Each part has its CSS `flex`. On a narrow screen they stack."""
    for part, flex in parts:
        part.styles = {**part.styles, "flex": flex, "min-width": "0"}
    return row([part for part, _ in parts], styles={"flex-wrap": "wrap", "gap": "10px"}, **WIDE)


def stacked(*parts: Any) -> Any:
    return column(list(parts), spacing=10, **WIDE)


class Page:
    def __init__(self, operator: Operator, document: Document) -> None:
        self._operator = operator
        self._shown: PanelView | None = None
        self._widgets = Widgets(operator)
        self._patterns = PatternPlots(operator.offer)
        self._levels = LevelPlot(operator.offer.unit)
        self._spectrum = SpectrumPlot()
        names = ("status", "notices", "legend", "level", "tones", "result", "command")
        self._texts = {name: text() for name in names}
        self._result_card = card(self._texts["result"])
        document.title = "ub3 panel"
        document.add_root(self._layout())
        self.refresh()
        document.add_periodic_callback(self.refresh, REFRESH_MS)

    def _layout(self) -> Any:
        texts, widgets = self._texts, self._widgets
        pattern = card(
            texts["legend"],
            self._patterns.straight,
            self._patterns.polar,
            self._pattern_switches(),
            widgets.complaint_of("holding"),
        )
        meters = [(card(texts["level"], self._levels.plot), "1 1 300px")]
        if self._operator.offer.has_spectrum:
            meters.append((card(texts["tones"], self._spectrum.plot), "1 1 300px"))
        shown = stacked(pattern, texts["notices"], self._result_card, side_by_side(*meters))
        controls = stacked(widgets.steering(), widgets.searching(), *widgets.shaping())
        return column(
            texts["status"],
            side_by_side((shown, "20 1 520px"), (controls, "1 1 330px")),
            texts["command"],
            styles={"padding": "6px 12px", "overflow-wrap": "anywhere"},
            stylesheets=[GlobalInlineStyleSheet(css=STYLE)],
            **WIDE,
        )

    def _pattern_switches(self) -> Any:
        switches = self._widgets.measured_switch()
        if self._operator.offer.has_angles:
            polar = checkbox("Polar")
            polar.on_change("active", self._choose_axes)
            switches.insert(0, polar)
        buttons = [self._widgets.hold, button("Clear", self._operator.clear)]
        for each in buttons:
            each.max_width = 110
        return row(
            [*buttons, *switches], styles={"flex-wrap": "wrap", "align-items": "center"}, **WIDE
        )

    def _choose_axes(self, name: str, old: list[int], ticked: list[int]) -> None:
        is_polar = bool(ticked)
        self._patterns.polar.visible = is_polar
        self._patterns.straight.visible = not is_polar

    def refresh(self) -> None:
        offer, view = self._operator.offer, self._operator.view
        if view is self._shown:
            return
        self._shown = view
        self._widgets.show(view)
        self._patterns.show(view)
        self._levels.show(view)
        if view.spectrum is not None:
            self._spectrum.show(view.spectrum)
        htmls = {
            "status": words.status(offer, view) + (words.notices(view) if view.failure else ""),
            "notices": "" if view.failure else words.notices(view),
            "legend": words.legend(view),
            "level": words.level(offer, view),
            "tones": words.tones(view.spectrum),
            "result": words.result(view.result, view.warnings),
            "command": words.command(view.command_line),
        }
        for name, html in htmls.items():
            self._texts[name].update(text=html, visible=bool(html))
        self._result_card.visible = view.result is not None
