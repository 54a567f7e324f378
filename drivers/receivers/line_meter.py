"""The meter that prints its levels unasked."""

from drivers.links.lines import LineLink, NoReply
from drivers.receivers.meter import MeterSettings, TextMeter
from drivers.receivers.replies import numbers_in


class LineMeter(TextMeter):
    """A remote receiver that prints a level per line, unasked."""

    def __init__(self, settings: MeterSettings) -> None:
        super().__init__(settings)
        self._link = LineLink("receiver", settings.meter_port, settings.meter_baud, "\n")
        self._link.await_restart()
        self._link.drain()  # whatever it printed while it started
        self._garbled = 0
        self._stale = True

    def flush(self) -> None:
        self._link.drain(streaming=True)
        self._stale = True

    def _read_db(self) -> float:
        lines, unread = self._link.lines(self._settings.meter_timeout_s), ""
        try:
            while True:
                level_db = self._settings.level_of_line(line := next(lines))
                if level_db is None:
                    self._garbled, unread = self._garbled + 1, line
                elif self._stale:  # its measurement began before the steer
                    self._stale = False
                else:
                    return level_db
        except NoReply:
            if not unread:
                raise
            advice = self._settings.field_advice if numbers_in(unread) else "They hold no number"
            raise NoReply(f"{self._link.name} prints lines like {unread[:40]!r}", advice) from None

    def take_warnings(self) -> list[str]:
        garbled, self._garbled = self._garbled, 0
        unread = [f"{garbled} lines from {self._link.name} held no level."] if garbled else []
        return super().take_warnings() + unread

    def close(self) -> None:
        self._link.close()
