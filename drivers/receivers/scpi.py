"""A power meter or an analyser that answers a query with one level."""

import re

from drivers.errors import HardwareError, UsageError
from drivers.links.dialogue import Dialogue, Question
from drivers.links.lines import LineLink, split_line_end, without_prompt
from drivers.receivers.meter import Meter, MeterSettings
from drivers.receivers.text_meters import parse_level

HEADER = re.compile(r"^:?[A-Za-z]\w*(?::\w+)+\s+")  # some repeat the query's path before its value
QUEUED_ERROR = re.compile(r"""([-+]?\d+)\s*,\s*(?:["']|(?!e[-+\d])[a-z]).*""", re.IGNORECASE)
QUEUE_ANSWERS_WITHIN_S = 0.5
LONGEST_QUEUE = 32


class ScpiMeter(Meter):
    def __init__(self, settings: MeterSettings) -> None:
        self._in_watts = settings.meter_watts
        self._query, line_end = split_line_end(settings.meter_query)
        lines = (split_line_end(line.strip())[0] for line in settings.meter_setup.splitlines())
        setup = [line for line in lines if line]
        for line in (self._query, *setup):
            if not (line and line.isascii() and line.isprintable()):
                raise UsageError(f"{line!r} is not a SCPI command", "Write one line, such as READ?")
        link = LineLink("meter", settings.meter_port, settings.meter_baud, line_end)
        self._dialogue = Dialogue(link, settings.meter_timeout_s)
        try:
            self._set_up(setup)
        except BaseException:
            self.close()
            raise

    def read_db(self) -> float:
        hint = f"Check its link and the command {self._query}, or raise --meter-timeout"
        count = max(self._query.count("?"), 1)
        fields = self._dialogue.ask(Question(self._query, _numbers_in, count, hint=hint))
        while len(fields) > 1 and (done := {"1", "+1"}.intersection(fields)):  # that of *OPC?
            fields.remove(done.pop())
        value, *rest = map(str.strip, fields[0].split(","))
        level = parse_level(value, self._in_watts)
        # A network analyser adds a zero. Any other list leaves open which number is the level.
        if level is None or len(fields) > 1 or list(map(parse_level, rest)) not in ([], [0]):
            raise HardwareError(
                f"{self._dialogue.name} answered {self._query} with {';'.join(fields)[:40]!r}",
                "Give a --meter-query whose reply is one level",
            )
        return level

    def close(self) -> None:
        self._dialogue.close()

    def _set_up(self, commands: list[str]) -> None:
        """SCPI gives no reply to a command that it rejects. It only queues an error."""
        has_queue = bool(commands) and self._clear_error_queue()
        for command in commands:
            if "?" in command:
                self._dialogue.ask(_set_up_query(command))
            else:
                self._dialogue.tell(command)
            if has_queue and _is_error(error := self._dialogue.ask(_next_error())[0]):
                raise HardwareError(
                    f"{self._dialogue.name} rejected {command[:40]!r} with {error[:60]}",
                    "Check --meter-setup against the instrument's manual",
                )

    def _clear_error_queue(self) -> bool:
        """Older errors are not ours. Returns whether the instrument has a queue."""
        for _ in range(LONGEST_QUEUE):
            replies = self._dialogue.ask_if_known(_next_error(), QUEUE_ANSWERS_WITHIN_S)
            if not (replies and _is_error(replies[0])):
                return bool(replies)
        return False


def _fields(line: str) -> list[str]:
    fields = (HEADER.sub("", field.strip()) for field in without_prompt(line).split(";"))
    return [field for field in fields if field]


def _numbers_in(line: str) -> list[str]:
    fields = _fields(line)
    parts = [part.strip() for field in fields for part in field.split(",")]
    return fields if all(parse_level(part) is not None for part in parts) else []


def _set_up_query(command: str) -> Question:
    def replies_in(line: str) -> list[str]:
        return [] if without_prompt(line) == command else _fields(line)

    return Question(command, replies_in, command.count("?"), hint="Check --meter-setup")


def _next_error() -> Question:
    def errors_in(line: str) -> list[str]:
        text = HEADER.sub("", without_prompt(line))
        return [text] if QUEUED_ERROR.fullmatch(text) else []

    return Question("SYST:ERR?", errors_in)


def _is_error(reply: str) -> bool:
    return int(reply.partition(",")[0]) != 0
