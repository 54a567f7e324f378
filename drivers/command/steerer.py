"""Steer by sending a line over a serial port, a socket or VISA."""

import re
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from drivers.codebook import Codebook
from drivers.command.command_file import read_commands
from drivers.command.templates import fill
from drivers.errors import UsageError
from drivers.links.dialogue import Dialogue, Question
from drivers.links.lines import LineLink, split_line_end, without_prompt


@dataclass(frozen=True)
class CommandSettings:
    steer_port: str
    steer_command: str | Path
    """A template, or a file with a line for each beam."""
    steer_reply: str = ""
    steer_baud: int = 115_200


class CommandSteerer:
    """Every beam's command is built and checked before the port is opened."""

    def __init__(self, settings: CommandSettings, codebook: Codebook, timeout_s: float) -> None:
        self.codebook, self._settings = codebook, settings
        if isinstance(settings.steer_command, Path):
            self._commands, line_end = read_commands(settings.steer_command, codebook.beams), "\n"
        else:
            template, line_end = split_line_end(settings.steer_command)
            self._commands = fill(template, codebook, "--steer-command")
        if len(set(self._commands)) == 1 < codebook.beams:
            raise UsageError("every beam has the same command", "Put {beam} or {angle_deg} in it")
        self._replies = fill(settings.steer_reply, codebook, "--steer-reply")
        link = LineLink("array", settings.steer_port, settings.steer_baud, line_end)
        self._dialogue = Dialogue(link, timeout_s)

    def steer(self, beam: int) -> None:
        command, reply = self._commands[beam], self._replies[beam]
        if not reply:
            self._dialogue.tell(command)
            return
        hint = "Check its link, --steer-command and --steer-reply, or raise --meter-timeout"
        self._dialogue.ask(Question(command, partial(_reply_in, reply), unended=reply, hint=hint))

    def describe(self) -> dict[str, Any]:
        is_listed = isinstance(self._settings.steer_command, Path)
        listed = {"steer_commands": self._commands} if is_listed else {}
        return {"name": "command", **asdict(self._settings), **listed}

    def take_warnings(self) -> list[str]:
        return []

    def close(self) -> None:
        """The array stays on its last beam, since no command is known to be safer."""
        self._dialogue.close()


def _reply_in(reply: str, line: str) -> list[str]:
    """The line must be the reply, or start with it as a whole word."""
    expected = re.compile(rf"{re.escape(reply)}(?:(?![\w.])|\.$)")
    return [line] if expected.match(line) or expected.match(without_prompt(line)) else []
