"""The page's three plots: the pattern, the level over time, and the spectrum."""

import math
import time
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Range1d, Span
from bokeh.plotting import figure

from drivers.abilities import SeenSpectrum
from drivers.support.numpy_types import Floats
from hil.panel.view import Curve, Offer, PanelView

# Okabe and Ito's palette, as in the reports.
LIVE, THEORY, BEAM, READING, WINDOW = "#0072B2", "#9CA3AF", "#111827", "#D55E00", "#E69F00"
OURS = "#009E73"
HELD = [
    ("#009E73", "dashed"),
    ("#CC79A7", "dotted"),
    ("#882255", "dashdot"),
    ("#999933", "dotdash"),
]
RANGE_DB = 40
RING_DB = 10
TOP_STEP_DB = 5
GAP_S = 1.0


def new_plot(x_label: str, y_label: str, height: int, **options: Any) -> Any:
    plot = figure(
        height=height, sizing_mode="stretch_width", tools="", toolbar_location=None, **options
    )
    plot.xaxis.axis_label, plot.yaxis.axis_label = x_label, y_label
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.axis_label_text_font_size = plot.axis.major_label_text_font_size = "15px"
    plot.axis.minor_tick_line_color = plot.outline_line_color = None
    return plot


class Top:
    """The top of a scale in dB. It moves in steps, and seldom, so that the plot stands still."""

    def __init__(self) -> None:
        self.db = math.nan

    def fit(self, levels_db: Floats) -> float:
        real_db = levels_db[np.isfinite(levels_db)]
        if real_db.size and not self.db - 3 * TOP_STEP_DB < real_db.max() < self.db:
            self.db = TOP_STEP_DB * math.ceil((real_db.max() + 2) / TOP_STEP_DB)
        return 0 if math.isnan(self.db) else self.db


class PatternPlots:
    """Both kinds of axes draw the same sources: (x, y) when straight, and (u, v) when polar."""

    def __init__(self, offer: Offer) -> None:
        self._offer = offer
        self._top = Top()
        self._top_db = 0.0
        self._drawn: dict[str, object] = {}
        names = ("window", "theory", "pattern", "readings", "latest", "beam", "source")
        self._sources = {
            name: ColumnDataSource({column: [] for column in "xyuv"})
            for name in (*names, *(f"held {n}" for n in range(len(HELD))))
        }
        low = float(np.nanmin(offer.places))
        high = float(np.nanmax(offer.places))
        if offer.codebook.has_geometry:
            low, high = -90, 90
        self.straight = new_plot(
            "Angle (degrees)" if offer.has_angles else "Beam",
            f"Level ({offer.unit})",
            400,
            x_range=Range1d(low - 0.5, high + 0.5),
            y_range=Range1d(-RANGE_DB, 0),
        )
        if offer.codebook.has_geometry:
            self.straight.xaxis.ticker = list(range(-90, 91, 30))
        self.polar = new_plot("", "", 400, match_aspect=True, visible=False)
        self._rings = ColumnDataSource({"u": [], "text": []})
        self._draw_polar_grid()
        self._draw_on(self.straight, "x", "y")
        self._draw_on(self.polar, "u", "v")

    def _draw_polar_grid(self) -> None:
        plot = self.polar
        plot.axis.visible = plot.grid.visible = False
        angles_deg = np.arange(-90, 91, 30)
        u = np.sin(np.radians(angles_deg))
        v = np.cos(np.radians(angles_deg))
        half = np.radians(np.linspace(-90, 90, 91))
        for radius in np.arange(RING_DB, RANGE_DB + 1, RING_DB) / RANGE_DB:
            plot.line(radius * np.sin(half), radius * np.cos(half), color="#D1D5DB")
        plot.segment(0 * u, 0 * v, u, v, color="#D1D5DB")
        style = {"text_align": "center", "text_font_size": "15px", "text_color": "#444444"}
        labels = [f"{each}°" for each in angles_deg]
        plot.text(1.1 * u, 1.08 * v, labels, text_baseline="middle", **style)
        plot.text("u", -0.03, "text", source=self._rings, text_baseline="top", **style)
        plot.scatter([-1.2, 1.2], [-0.08, 1.1], alpha=0)  # room for the labels

    def _draw_on(self, plot: Any, x: str, y: str) -> None:
        sources = self._sources
        plot.patch(x, y, source=sources["window"], color=WINDOW, fill_alpha=0.2, line_alpha=0.6)
        plot.line(x, y, source=sources["theory"], color=THEORY, line_width=5, alpha=0.5)
        for number, (colour, dash) in enumerate(HELD):
            plot.line(
                x, y, source=sources[f"held {number}"], color=colour, line_width=2.5, line_dash=dash
            )
        plot.line(x, y, source=sources["pattern"], color=LIVE, line_width=3)
        plot.line(x, y, source=sources["source"], color=READING, line_width=2, line_dash="dotted")
        plot.line(x, y, source=sources["beam"], color=BEAM, line_width=2)
        plot.scatter(x, y, source=sources["readings"], color=READING, size=8, alpha=0.6)
        plot.scatter(x, y, source=sources["latest"], color=READING, line_color=BEAM, size=16)

    def show(self, view: PanelView) -> None:
        readings = np.array(view.readings).reshape(-1, 2)
        curves = [view.pattern, *view.held]
        top_db = self._top.fit(
            np.concatenate([readings[:, 1], *(each.levels_db for each in curves if each)])
        )
        if top_db != self._top_db or not self._drawn:
            self._top_db = top_db
            self._drawn.clear()
            self.straight.y_range.update(start=top_db - RANGE_DB, end=top_db)
            down_db = np.arange(0, RANGE_DB, RING_DB)
            labels = [f"{top_db - each:g}" for each in down_db]
            self._rings.data = {"u": 1 - down_db / RANGE_DB, "text": labels}
        self._set("pattern", view.pattern, view.pattern)
        self._set("theory", view.theory, view.theory)
        for number in range(len(HELD)):
            curve = view.held[number] if number < len(view.held) else None
            self._set(f"held {number}", curve, curve)
        latest = readings[-1:] if view.activity != "live" else readings[:0]
        self._set("readings", view.readings, Curve(*readings.T))
        self._set("latest", object(), Curve(*latest.T))
        self._set("beam", object(), self._upright(self._offer.places[view.beam]))
        source_deg = view.source_deg if self._offer.has_angles else None
        self._set("source", object(), self._upright(source_deg))
        self._set("window", view.window, self._sector(view.window))

    def _upright(self, place: float | None) -> Curve | None:
        if place is None:
            return None
        return Curve(np.array([place, place]), np.array([self._top_db - RANGE_DB, self._top_db]))

    def _sector(self, window: tuple[float, float] | None) -> Curve | None:
        if window is None:
            return None
        places = np.linspace(*window, 40)
        levels_db = np.repeat([self._top_db, self._top_db - RANGE_DB], len(places))
        return Curve(np.concatenate([places, places[::-1]]), levels_db)

    def _set(self, name: str, made_from: object, curve: Curve | None) -> None:
        """Nothing is sent to the browser if it was `made_from` the same as last time."""
        if name in self._drawn and self._drawn[name] is made_from:
            return
        self._drawn[name] = made_from
        places, levels_db, _ = curve or Curve(np.empty(0), np.empty(0))
        levels_db = levels_db.clip(self._top_db - RANGE_DB, self._top_db)
        radii = 1 + (levels_db - self._top_db) / RANGE_DB
        self._sources[name].data = {
            "x": places,
            "y": levels_db,
            "u": radii * np.sin(np.radians(places)),
            "v": radii * np.cos(np.radians(places)),
        }


class LevelPlot:
    def __init__(self, unit: str) -> None:
        self._top = Top()
        self._source = ColumnDataSource({"x": [], "y": []})
        self.plot = new_plot(
            "Seconds ago",
            f"Level ({unit})",
            200,
            x_range=Range1d(60, 0),
            y_range=Range1d(-RANGE_DB, 0),
        )
        self.plot.yaxis.ticker.desired_num_ticks = 4
        self.plot.line("x", "y", source=self._source, color=LIVE, line_width=2)

    def show(self, view: PanelView) -> None:
        times_s, levels_db = np.array(view.history).reshape(-1, 2).T
        top_db = self._top.fit(levels_db)
        self.plot.y_range.update(start=top_db - RANGE_DB, end=top_db)
        shown_db = levels_db.clip(top_db - RANGE_DB, top_db)
        # No line is drawn across a search, when the level was not read.
        waits_s = np.diff(times_s)
        usual_s = float(np.median(waits_s)) if waits_s.size else 0
        (gaps,) = (waits_s > GAP_S + 3 * usual_s).nonzero()
        self._source.data = {
            "x": np.insert(time.monotonic() - times_s, gaps + 1, np.nan),
            "y": np.insert(shown_db, gaps + 1, np.nan),
        }


class SpectrumPlot:
    def __init__(self) -> None:
        self._source = ColumnDataSource({"x": [], "y": []})
        self._others = ColumnDataSource({"x": []})
        self._ours = Span(dimension="height", line_color=OURS, line_width=10, line_alpha=0.3)
        self.plot = new_plot("Frequency (MHz)", "Level (dBFS)", 200, y_range=Range1d(-100, 10))
        self.plot.x_range.range_padding = 0
        self.plot.xaxis.ticker.desired_num_ticks = self.plot.yaxis.ticker.desired_num_ticks = 4
        self.plot.add_layout(self._ours)
        self.plot.vspan("x", source=self._others, line_color=WINDOW, line_width=10, line_alpha=0.4)
        self.plot.line("x", "y", source=self._source, color=LIVE, line_width=1.2)

    def show(self, seen: SeenSpectrum) -> None:
        unit = 1e6 if seen.is_in_hz else 1
        if not seen.is_in_hz:
            self.plot.xaxis.axis_label = "Frequency (share of the sample rate)"
        self._source.data = {"x": seen.frequencies_hz / unit, "y": seen.levels_dbfs.astype("f4")}
        self._others.data = {"x": np.array(seen.others_hz) / unit}
        self._ours.update(location=(seen.ours_hz or 0) / unit, visible=seen.ours_hz is not None)
