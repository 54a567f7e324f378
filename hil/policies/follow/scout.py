"""Where else to look, and how often: a follower that never looked would keep to a weak path."""

import math

from hil.policies.layout import Layout

# Rates are in readings for each update.
CALM_RATE, CROWDED_RATE, HIGHEST_RATE = 0.12, 2.5, 4.0
RATE_PER_SIGHTING, CROWD_FORGOTTEN_RATE = 0.3, 0.01
HOPE_FADES_DB, USUAL_SWING_DB, RATE_PER_DB = 0.5, 4.0, 0.25
HAUNTS, HAUNTS_APART = 3, 3  # beams
GOLDEN = (math.sqrt(5) - 1) / 2


class Scout:
    """It is busier after the level has fallen, and where there have been two strong paths."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._due = self._crowded_rate = 0.0
        self._hope_db = -math.inf
        self.haunts: list[int] = []
        """Where sources have turned up. They often do so again."""

    def beams(self, level_db: float, time: float) -> list[int]:
        """Those to read now, if this is the level in use. They fill the widest gaps in turn."""
        self._hope_db = max(self._hope_db - HOPE_FADES_DB * time, level_db)
        self._crowded_rate *= (1 - CROWD_FORGOTTEN_RATE) ** time
        fallen_rate = RATE_PER_DB * max(self._hope_db - level_db - USUAL_SWING_DB, 0)
        first = int(self._due)
        self._due += min(CALM_RATE + self._crowded_rate + fallen_rate, HIGHEST_RATE) * time
        return [int(n * GOLDEN % 1 * len(self._layout.ends)) for n in range(first, int(self._due))]

    def saw_two_paths(self) -> None:
        self._crowded_rate = min(self._crowded_rate + RATE_PER_SIGHTING, CROWDED_RATE)

    def source_turned_up(self, beam: int) -> None:
        apart = self._layout.apart(beam)
        self.haunts = [beam, *(old for old in self.haunts if apart[old] > HAUNTS_APART)][:HAUNTS]
