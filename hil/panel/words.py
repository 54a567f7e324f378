"""The page's texts, as HTML. Whatever a user or a backend wrote is escaped."""

import math
from html import escape

from drivers.abilities import SeenSpectrum
from hil.panel import plots
from hil.panel.view import Offer, PanelView
from hil.report.summaries import Summary, at_angle

NOTE = "padding:.5em .8em;margin:.3em 0;border-left:4px solid {};background:{};border-radius:4px"
WARNING_STYLE = NOTE.format("#e69f00", "#fff7e6")
FAILURE_STYLE = NOTE.format("#b3261e", "#fdecea")
CSS_DASHES = {"dashed": "dashed", "dotted": "dotted", "dashdot": "dashed", "dotdash": "dotted"}


def heading(text: str) -> str:
    return f'<h2 style="margin:0;font-size:1.15em">{escape(text)}</h2>'


def status(offer: Offer, view: PanelView) -> str:
    doing = {
        "live": "Live",
        "holding": f"Sweeping, at beam {view.spent} of {offer.codebook.beams}",
        "aligning": f"Aligning, at reading {view.spent} of {view.controls.budget}",
        "following": "Following",
        "ended": "Ended",
    }[view.activity]
    return (
        '<h1 style="display:inline;font-size:1.5em;margin-right:.6em">ub3 panel</h1>'
        f"{escape(offer.title)} · <b>{doing}</b>"
    )


def notices(view: PanelView) -> str:
    if view.failure:
        return f'<p role="alert" style="{FAILURE_STYLE}"><b>Stopped:</b> {escape(view.failure)}</p>'
    return "".join(map(_warning, view.warnings))


def _warning(text: str) -> str:
    return f'<p role="note" style="{WARNING_STYLE}"><b>Warning.</b> {escape(text)}</p>'


def complaint(text: str) -> str:
    return f'<span role="alert" style="color:#b3261e">{escape(text[:1].upper() + text[1:])}</span>'


def legend(view: PanelView) -> str:
    entries = [(plots.LIVE, "solid", f"Pattern, {view.pattern.label}")] if view.pattern else []
    if view.theory is not None:
        entries.append((plots.THEORY, "solid", "Theory"))
    entries.append((plots.BEAM, "solid", "Beam"))
    if view.source_deg is not None:
        entries.append((plots.READING, "dotted", "Source"))
    if view.window is not None:
        entries.append((plots.WINDOW, "solid", "UB3's window"))
    for (colour, dash), curve in zip(plots.HELD, view.held, strict=False):
        entries.append((colour, CSS_DASHES[dash], f"Held: {curve.label}"))
    return " ".join(_key(*entry) for entry in entries)


def _key(colour: str, dash: str, text: str) -> str:
    swatch = (
        f"display:inline-block;width:1.5em;vertical-align:middle;border-top:3px {dash} {colour}"
    )
    return (
        f'<span style="display:inline-block;margin-right:1em"><span style="{swatch}"></span> '
        f"{escape(text)}</span>"
    )


def beam_name(offer: Offer, beam: int) -> str:
    return f"beam {beam}{at_angle(offer.codebook.angle_deg(beam) if offer.has_angles else None)}"


def level(offer: Offer, view: PanelView) -> str:
    beam = beam_name(offer, view.beam)
    level_db = view.history[-1][1] if view.history else math.nan
    now = f"{level_db:.1f} {offer.unit}"
    if not math.isfinite(level_db):
        now = "Over range" if level_db > 0 else "No level"
    return (
        f'<b style="font-size:1.5em;font-variant-numeric:tabular-nums">{escape(now)}</b> on {beam}'
    )


def tones(seen: SeenSpectrum | None) -> str:
    if seen is None:
        return "Spectrum"

    def named(frequency_hz: float) -> str:
        return f"{frequency_hz / 1e6:.1f} MHz" if seen.is_in_hz else f"{frequency_hz:+.3f}"

    ours = "No tone of ours" if seen.ours_hz is None else f"Ours at {named(seen.ours_hz)}"
    keys = [_key(plots.OURS, "solid", ours)]
    keys += [_key(plots.WINDOW, "solid", f"Another at {named(hz)}") for hz in seen.others_hz[:3]]
    return "".join(keys) + complaint("the receiver clips") * seen.clips


def result(summary: Summary | None, shown_above: tuple[str, ...]) -> str:
    if summary is None:
        return ""
    facts = "".join(
        f'<dt style="color:#4b5563">{escape(name)}</dt><dd style="margin:0">{escape(fact)}</dd>'
        for name, fact in summary.facts.items()
        if fact is not None
    )
    grid = "display:grid;grid-template-columns:auto 1fr;gap:0 1em;margin:.3em 0"
    warnings = "".join(_warning(each) for each in summary.warnings if each not in shown_above)
    return f'{heading(summary.headline)}<dl style="{grid}">{facts}</dl>{warnings}'


def command(line: str) -> str:
    return f'The same from a terminal: <code style="user-select:all">{escape(line)}</code>'
