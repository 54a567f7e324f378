"""One frame of the live view: the beams as bars."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rich.text import Text

from drivers.codebook import Codebook
from drivers.levels import in_range
from drivers.support.numpy_types import Floats, Integers
from hil.policies.observations import Observations
from hil.report.summaries import at_angle

HEIGHT = 8
EIGHTHS = " ▁▂▃▄▅▆▇█"
RANGE_DB = (20, 50)  # the least and the most that the bars span
MARGIN = 6
WIDEST_BAR = 4
DROPPED, IN_PLAY, LEADER = range(3)
STYLES = ["bright_black", "blue", "bold yellow"]
MARKS = " ─▲"  # so that nothing rests on colour alone


class Standing(NamedTuple):
    states: Integers
    levels_db: Floats
    top_db: float
    span_db: float
    status: Text


def standing(
    observations: Observations, codebook: Codebook, in_play: Sequence[int] | None, unit: str
) -> Standing:
    states = np.full(codebook.beams, IN_PLAY if in_play is None else DROPPED)
    states[[beam for beam in in_play or () if 0 <= beam < codebook.beams]] = IN_PLAY
    playing = "" if in_play is None else f"   {states.sum()} in play"
    if not observations.detected_db:
        status = Text("nothing detected yet" if observations.reads.any() else "no reading yet")
        return Standing(states, observations.rss_db, 0.0, RANGE_DB[0], status)
    levels_db = in_range(observations.rss_db)
    # A dropped beam may have had one lucky reading, so the leader is sought among the rest.
    leader = int((np.nan_to_num(levels_db, nan=-1e9) + 1e6 * states).argmax())
    states[leader], top_db = LEADER, float(np.nanmax(levels_db))
    span_db = float(np.clip(top_db - np.nanmin(levels_db) + 3, *RANGE_DB))
    name = f"▲ beam {leader}{'' if codebook.axes else at_angle(codebook.angle_deg(leader))}"
    status = Text.assemble(
        (name, STYLES[LEADER]), f", {observations.rss_db[leader]:.1f} {unit}{playing}"
    )
    return Standing(states, levels_db, top_db, span_db, status)


def draw_bars(now: Standing, codebook: Codebook, left: str, width: int, height: int | None) -> Text:
    """If there are more beams than columns, a column shows the strongest of several."""
    room, height = max(width - MARGIN - 1, 1), height or HEIGHT
    per_column = -(-codebook.beams // room)
    starts = np.arange(0, codebook.beams, per_column)
    pitch = min(room // len(starts), WIDEST_BAR)
    bar = max(pitch - 1, 1)

    states, levels_db, top_db, span_db, status = now
    shares = 1 - (top_db - np.fmax.reduceat(levels_db, starts)) / span_db
    eighths = np.nan_to_num(np.clip(np.rint(shares * height * 8), 1, None)).astype(int).tolist()
    shown = np.maximum.reduceat(states, starts).tolist()
    frame = Text(no_wrap=True, overflow="crop")
    for row in reversed(range(height)):
        labelled = (height - row) % 4 == 1 and LEADER in states
        level_db = top_db - span_db * (height - 1 - row) / height
        frame.append(f"{level_db:4.0f} ┤" if labelled else "     │", "dim")
        blank = "·" if row == 0 else " "
        cells = [
            EIGHTHS[min(max(e - 8 * row, 0), 8)] * bar if e else blank.center(bar) for e in eighths
        ]
        append_runs(frame, [cell.ljust(pitch) for cell in cells], shown)
    frame.append(" " * MARGIN)
    marks = [MARKS[s].center(bar).ljust(pitch) if s == LEADER else MARKS[s] * pitch for s in shown]
    append_runs(frame, marks, shown)
    frame.append(" " * MARGIN + axis_labels(codebook, starts.tolist(), pitch) + "\n", "dim")
    return frame + " " * MARGIN + status + f"   {left}\n"


def append_runs(frame: Text, cells: list[str], states: list[int]) -> None:
    """A line, with one span for each run of a state, since every span costs time to draw."""
    start = 0
    for end in range(1, len(cells) + 1):
        if end == len(cells) or states[end] != states[start]:
            frame.append("".join(cells[start:end]), STYLES[states[start]])
            start = end
    frame.append("\n")


def axis_labels(codebook: Codebook, beams: list[int], pitch: int) -> str:
    line = ""
    for column, beam in enumerate(beams):
        if column * pitch >= len(line):
            angle_deg = codebook.angle_deg(beam)
            if angle_deg is not None or np.isnan(codebook.angles_deg).all():
                tick = str(beam) if angle_deg is None else f"{angle_deg:.0f}°"
                line = line.ljust(column * pitch) + tick.ljust(8)
    return line.rstrip()
