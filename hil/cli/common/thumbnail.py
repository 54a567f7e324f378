"""A trace as a small heat map, in which a person sees a misread at once."""

import numpy as np

from drivers.levels import in_range
from hil.traces.trace import Trace

MOST_ROWS, WIDEST_CELL = 12, 4
SHADES = "░▒▓█"
RANGE_DB = 30
MARGIN = 12


def thumbnail(trace: Trace, width: int) -> list[str]:
    """A row for each sweep, and a column for each beam. A cell shows the strongest of several."""
    levels_db = in_range(trace.rss_db)
    if np.isnan(levels_db).all():
        return []
    room = max(width - MARGIN - 1, 1)
    sweeps = np.unique(np.linspace(0, trace.sweeps - 1, MOST_ROWS).round().astype(int))
    columns = np.arange(0, trace.beams, -(-trace.beams // room))
    cells_db = np.fmax.reduceat(levels_db[sweeps], columns, axis=1)
    top_db = float(np.nanmax(levels_db))
    span_db = min(top_db - float(np.nanmin(levels_db)), RANGE_DB) or 1
    pitch = min(room // len(columns), WIDEST_CELL)

    def cell(level_db: float, is_best: bool) -> str:
        if np.isnan(level_db):
            return "·".center(pitch)
        share = 1 - (top_db - level_db) / span_db
        shade = SHADES[int(np.clip(share * len(SHADES), 0, len(SHADES) - 1))]
        return "▲".center(pitch, shade) if is_best else shade * pitch

    lines = []
    for sweep, row_db in zip(sweeps, cells_db, strict=True):
        best = np.nan_to_num(row_db, nan=-np.inf).argmax()
        cells = "".join(cell(level_db, place == best) for place, level_db in enumerate(row_db))
        lines.append(f"{f'sweep {sweep}':>{MARGIN - 1}} {cells}")
    scale = f"{SHADES} is {top_db - span_db:.0f} to {top_db:.0f} dB"
    key = f"beams 0 to {trace.beams - 1}; {scale}; ▲ is the best"
    return [*lines, " " * MARGIN + key]
