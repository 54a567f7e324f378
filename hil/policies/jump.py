"""The test of a meter: after a jump between a weak and a strong setting, is its reading stale?"""

from typing import NamedTuple

LEAST_CHANGE_DB, LEAST_CHANGE_IN_NOISES = 3.0, 3.0  # derived: half the power, and three deviations
STALE_SHARE = 0.25  # tuned: of the jump. A smaller share may be noise, or a drift


class Jump(NamedTuple):
    """The settled levels of the two settings, and the noise of a reading of the strong one."""

    weak_db: float
    strong_db: float
    noise_db: float = 0.0

    @property
    def is_clear(self) -> bool:
        return self.strong_db - self.weak_db >= max(LEAST_CHANGE_DB, self._noise_margin_db)

    def is_small(self, change_db: float) -> bool:
        """Whether a change of the strong level is too small to pass for a stale reading."""
        return change_db <= max(
            STALE_SHARE * (self.strong_db - self.weak_db) / 2, self._noise_margin_db
        )

    def is_stale(self, level_db: float, upwards: bool) -> bool:
        """A weak level is noisy, so going down a reading need only leave the strong one behind."""
        margin_db = STALE_SHARE * (self.strong_db - self.weak_db)
        under_db = self.strong_db - level_db
        if upwards:
            return not under_db <= max(margin_db, self._noise_margin_db)  # NaN is stale too
        return under_db < margin_db

    @property
    def _noise_margin_db(self) -> float:
        return LEAST_CHANGE_IN_NOISES * self.noise_db
