"""A power meter or an analyser that answers a query with one level."""

import re

from drivers.errors import HardwareError, UsageError
from drivers.links.dialogue import OR_WAIT_LONGER, Dialogue, Question
from drivers.links.lines import (
    QUIET_S,
    BlockLink,
    Rejected,
    Unexpected,
    split_line_end,
    without_prompt,
)
from drivers.receivers.meter import MeterSettings, TextMeter
from drivers.receivers.replies import lone_number, numbers_in

HEADER = re.compile(r"^:?[A-Za-z]\w*(?::\w+)+\s+")  # some repeat the query's path before its value
QUEUED_ERROR = re.compile(r"""([-+]?\d+)\s*,\s*(?:["']|(?!e[-+\d])[a-z]).*""", re.IGNORECASE)
AT_COMMAND = re.compile(r"^AT([+^$#%*]\w+)", re.IGNORECASE)
QUEUE_ANSWERS_WITHIN_S = 0.5
TRACE_ENDS_AFTER_S = 1.0  # of silence, if no prompt ends it
LONGEST_QUEUE = 32


class ScpiMeter(TextMeter):
    def __init__(self, settings: MeterSettings) -> None:
        super().__init__(settings)
        self._count = 0
        """The parts of each reply, once the first has shown that."""
        self._query, line_end = split_line_end(settings.meter_query)
        self._labels = ("{", *(f"{name.upper()}:" for name in AT_COMMAND.findall(self._query)))
        """How a reply may start: as JSON, or with the name of the AT command."""
        lines = (split_line_end(line.strip())[0] for line in settings.meter_setup.splitlines())
        setup = [line for line in lines if line]
        for line in (self._query, *setup):
            if not (line and line.isascii() and line.isprintable()):
                raise UsageError(f"{line!r} is not a SCPI command", "Write one line, such as READ?")
        link = BlockLink("meter", settings.meter_port, settings.meter_baud, line_end)
        self._dialogue = Dialogue(link, settings.meter_timeout_s)
        try:
            self._set_up(setup)
        except BaseException:
            self.close()
            raise

    def _read_db(self) -> float:
        fields = (
            self._dialogue.ask(self._question(self._count)) if self._count else self._first_reply()
        )
        shown, has_field = ";".join(fields)[:40], self._settings.meter_field is not None
        for _ in range(self._query.upper().count("*OPC?") if has_field else len(fields)):
            if len(fields) > 1 and (done := {"1", "+1"}.intersection(fields)):  # that of *OPC?
                fields.remove(done.pop())
        numbers = numbers_in(";".join(fields))
        if has_field:
            level_db = self._settings.level_among(numbers)
        else:  # a network analyser adds a zero. Any other list leaves open which is the level
            is_plain = len(fields) == 1 and [number.value for number in numbers[1:]] in ([], [0])
            level_db = self._settings.level_db(numbers[0]) if is_plain else None
        if level_db is None:
            answered = f"{self._dialogue.name} answered {self._query} with {shown!r}"
            raise HardwareError(
                f"{answered}, which holds {len(numbers)} numbers", self._settings.field_advice
            )
        return level_db

    def _first_reply(self) -> list[str]:
        """Nothing marks the end of a trace in lines, so the first reply is given time to end."""
        count = max(self._query.count("?"), 1)
        try:
            self._dialogue.ask(question := self._question(count))
        except (Rejected, Unexpected) as error:  # an adapter that is late starts with an error
            self._dialogue.give_up()
            self._learn_label(error)
            self._dialogue.ask(question := self._question(count))
        has_field = self._settings.meter_field is not None
        self._dialogue.await_rest(question, TRACE_ENDS_AFTER_S if has_field else QUIET_S)
        is_resolved = {"1", "+1"}.intersection(question.replies) and not has_field
        self._count = count if is_resolved else len(question.replies)
        return question.replies

    def _learn_label(self, error: HardwareError) -> None:
        """If no plain number came at all, a line such as `rssi=-57 snr=9` was the reply."""
        text = getattr(error, "text", "")
        label = re.match(r"[-+]?[^-+\d]+", text)
        if label and numbers_in(text) and self._settings.meter_field is not None:
            self._labels += (label[0],)

    def _question(self, count: int) -> Question:
        hint = f"Check its link and the command {self._query}"
        return Question(self._query, self._replies_in, count, hint=hint, if_silent=OR_WAIT_LONGER)

    def _replies_in(self, line: str) -> list[str]:
        """Plain numbers, or else a line of fields that starts as this meter's replies do."""
        text = without_prompt(line)
        is_labelled = text.startswith(self._labels) and text != self._query and numbers_in(text)
        return [text] if is_labelled else _numeric_fields(line)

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


def _numeric_fields(line: str) -> list[str]:
    """A status line may hold numbers too, but not only those."""
    fields = _fields(line)
    parts = [
        part for field in fields for part in re.split(r",|\s+(?=[-+.\d])", field) if part.strip()
    ]
    return (
        fields if (parts and all(map(lone_number, parts))) or all(map(lone_number, fields)) else []
    )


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
