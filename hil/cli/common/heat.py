"""One frame of the live view on two axes: a heat map of the beams that have been read."""

import numpy as np
from rich.text import Text

from drivers.codebook import Codebook
from hil.cli.common.bars import LEADER, MARGIN, Standing, append_runs, axis_labels

MOST_ROWS, WIDEST_CELL = 16, 4
SHADES = "░▒▓█"


def draw_heat(now: Standing, codebook: Codebook, left: str, width: int, height: int | None) -> Text:
    """If there are more beams than cells, a cell shows the strongest of several."""
    states, levels_db, top_db, span_db, status = now
    (first, second), room = codebook.axes, max(width - MARGIN - 1, 1)
    rows, columns = (
        np.arange(0, axis.beams, -(-axis.beams // most))
        for axis, most in [(first, height or MOST_ROWS), (second, room)]
    )
    pitch = min(room // len(columns), WIDEST_CELL)
    shares, shown = (
        np.fmax.reduceat(np.fmax.reduceat(values.reshape(first.beams, -1), rows), columns, axis=1)
        for values in (1 - (top_db - levels_db) / span_db, states)
    )
    frame = Text(no_wrap=True, overflow="crop")
    for row in reversed(range(len(rows))):
        angle_deg = first.angle_deg(int(rows[row]))
        frame.append(f"{rows[row] if angle_deg is None else f'{angle_deg:.0f}°':>4} ┤", "dim")
        cells = [_cell(*both, pitch) for both in zip(shares[row], shown[row], strict=True)]
        append_runs(frame, cells, shown[row].tolist())
    frame.append(" " * MARGIN + axis_labels(second, columns.tolist(), pitch) + "\n", "dim")
    scale = f"   {SHADES} {top_db - span_db:.0f} to {top_db:.0f}" * (LEADER in states)
    return frame + " " * MARGIN + status + f"{scale}\n{' ' * MARGIN}{left}\n"


def _cell(share: float, state: int, pitch: int) -> str:
    if np.isnan(share):
        return "·".center(pitch)
    shade = SHADES[int(np.clip(share * len(SHADES), 0, len(SHADES) - 1))]
    return "▲".center(pitch, shade) if state == LEADER else shade * pitch
