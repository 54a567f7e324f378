"""Commands and their replies, for steerers and meters alike, on any wire.

Nothing in a reply says which command it answers. So a command is sent only once the one before has
been answered, and whatever else arrives (echoes, prompts, status lines) is passed over.
"""

import json
import re
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from drivers.errors import HardwareError
from drivers.links.lines import LineLink, NoReply, Rejected, Unexpected, without_prompt

REJECTION = re.compile(r"(?:err|error|fail|failed|nak|nack)\b", re.IGNORECASE)
MOST_ECHOES_DUE = 256
OR_WAIT_LONGER = ", or raise --meter-timeout"

RepliesIn: TypeAlias = Callable[[str], list[str]]
"""The replies that one line holds. A status line, a prompt or an echo holds none."""


@dataclass
class Question:
    command: str
    replies_in: RepliesIn
    count: int = 1
    """How many replies it gets, on one line or on several."""
    unended: str = ""
    """A reply that may come with no line end."""
    hint: str = ""
    if_silent: str = ""
    """What follows the hint, if not one byte came."""
    replies: list[str] = field(default_factory=list)


class Dialogue:
    def __init__(self, link: LineLink, timeout_s: float) -> None:
        self.name, self._link, self._timeout_s = link.name, link, timeout_s
        self._unanswered: Question | None = None
        self._overdue: Question | None = None
        self._told: deque[str] = deque(maxlen=MOST_ECHOES_DUE)

    def tell(self, command: str) -> None:
        """Send a command that gets no reply."""
        self._send(command)
        self._told.append(command)

    def ask(self, question: Question) -> list[str]:
        self._send(question.command)
        self._unanswered = question
        return self._await(question, self._timeout_s)

    def ask_if_known(self, question: Question, within_s: float) -> list[str]:
        """For a query that may be unknown. Its reply must look like no other, as it may be late."""
        self._send(question.command)
        try:
            return self._await(question, min(within_s, self._timeout_s))
        except NoReply:
            self._overdue = question
            return []
        except Rejected:
            return []

    def await_rest(self, question: Question, quiet_s: float) -> None:
        """Take any further replies to a question, until a prompt or this long a silence."""
        deadline_s = time.monotonic() + self._timeout_s + quiet_s
        for line in self._link.lines_until_quiet(quiet_s):
            question.replies += question.replies_in(line)
            if time.monotonic() > deadline_s:
                raise HardwareError(f"{self.name} never ends its reply", question.hint)

    def give_up(self) -> None:
        """Await the last question's reply no longer."""
        self._unanswered = None

    def close(self) -> None:
        self._link.close()

    def _send(self, command: str) -> None:
        self._link.await_restart()
        self._catch_up()
        self._link.drain()
        self._link.send(command)

    def _catch_up(self) -> None:
        """After a timeout or Ctrl-C, the late reply would pass for the next command's."""
        if (question := self._unanswered) is None:
            return
        try:
            self._await(question, self._timeout_s)
        except Rejected:
            pass
        except NoReply:
            raise HardwareError(
                f"{self.name} has yet to answer {question.command[:40]!r}, and a late reply would "
                "be taken for the next command's",
                "Check the instrument, and open the backend again",
            ) from None

    def _await(self, question: Question, within_s: float) -> list[str]:
        other_text = ""
        lines = self._link.lines(within_s, question.unended)
        try:
            while len(question.replies) < question.count:
                line = next(lines)
                text = without_prompt(line)
                if text in self._told:  # a late echo, which may end in a number as a level does
                    self._told.remove(text)
                elif self._overdue and self._overdue.replies_in(line):
                    self._overdue = None
                elif replies := question.replies_in(line):
                    question.replies += replies
                elif REJECTION.match(text) and text != question.command:
                    raise Rejected(self._answered(question, text))
                elif text not in ("", question.command) and not (other_text and text == "OK"):
                    other_text = text
        except NoReply as silence:
            raise self._unanswered_because(question, silence, other_text) from None
        except Rejected as refusal:
            self._unanswered = None
            raise Rejected(refusal.cause, question.hint) from None
        self._unanswered = None
        self._told.clear()
        return question.replies

    def _unanswered_because(self, question: Question, silence: NoReply, other_text: str) -> NoReply:
        """A longer wait is advised only if nothing at all came."""
        hint = question.hint or silence.hint
        if other_text and not question.replies:
            error = Unexpected(self._answered(question, other_text), hint)
            error.text = other_text
            return error
        if isinstance(silence, Unexpected):
            return Unexpected(silence.cause, hint)
        if question.replies:
            answered = self._answered(question, ";".join(question.replies))
            return Unexpected(
                f"{answered}, which is {len(question.replies)} parts of {question.count}", hint
            )
        return NoReply(silence.cause, f"{hint}{question.if_silent}")

    def _answered(self, question: Question, text: str) -> str:
        wanted = f", and not {question.unended!r}" if question.unended else ""
        return f"{self.name} answered {question.command[:40]!r} with {text[:40]!r}{wanted}"


def holds_json(reply: str, wanted: str) -> bool:
    """Whether a JSON reply has all the wanted keys and values. It may have others too."""
    try:
        return wanted.startswith(("{", "[")) and _holds(json.loads(reply), json.loads(wanted))
    except (ValueError, RecursionError):
        return False


def _holds(found: object, wanted: object) -> bool:
    if isinstance(found, dict) and isinstance(wanted, dict):
        return all(key in found and _holds(found[key], value) for key, value in wanted.items())
    return found == wanted
