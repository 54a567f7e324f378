"""Steer by sending a line over a serial port, a socket or VISA."""

import re
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from drivers.codebook import Codebook
from drivers.command.templates import fill, read_commands, split_line_end
from drivers.errors import HardwareError, UsageError
from drivers.links.lines import LineLink, NoReply, without_prompt

REBOOTS_ON_OPENING = re.compile(r"ACM|USB\d|usbmodem|usbserial|by-id|^COM\d")  # as an Arduino does
BOOT_S = 2.0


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
        self.codebook, self._settings, self._timeout_s = codebook, settings, timeout_s
        if isinstance(settings.steer_command, Path):
            self._commands, line_end = read_commands(settings.steer_command), "\n"
        else:
            template, line_end = split_line_end(settings.steer_command)
            self._commands = fill(template, codebook, "--steer-command")
        if len(self._commands) != codebook.beams:
            raise UsageError(
                f"{settings.steer_command} has {len(self._commands)} lines",
                f"There are {codebook.beams} beams, and each needs one",
            )
        if len(set(self._commands)) == 1 < codebook.beams:
            raise UsageError("every beam has the same command", "Put {beam} or {angle_deg} in it")
        self._replies = fill(settings.steer_reply, codebook, "--steer-reply")
        self._link = LineLink("array", settings.steer_port, settings.steer_baud, line_end)
        self._has_answered = False
        if "::" not in settings.steer_port and REBOOTS_ON_OPENING.search(settings.steer_port):
            time.sleep(BOOT_S)

    def steer(self, beam: int) -> None:
        self._link.drain()
        self._link.send(self._commands[beam])
        if self._replies[beam]:
            self._await(self._commands[beam], self._replies[beam])

    def _await(self, command: str, reply: str) -> None:
        """The line must be the reply, or start with it as a whole word."""
        expected, heard = re.compile(rf"{re.escape(reply)}(?![\w.])|{re.escape(reply)}\.?$"), ""
        try:
            for line in self._link.lines(self._timeout_s, unended=reply):
                if expected.match(line) or expected.match(without_prompt(line)):
                    self._has_answered = True
                    return
                if without_prompt(line) not in ("", command):  # neither a prompt nor an echo
                    heard = line
                    if self._has_answered:  # before that, it may be a greeting
                        break
        except NoReply:
            if not heard:
                raise
        raise HardwareError(
            f"{self._link.name} answered {command[:40]!r} with {heard[:40]!r}, and not {reply!r}",
            "Check --steer-command and --steer-reply",
        )

    def describe(self) -> dict[str, Any]:
        is_listed = isinstance(self._settings.steer_command, Path)
        listed = {"steer_commands": self._commands} if is_listed else {}
        return {"name": "command", **asdict(self._settings), **listed}

    def take_warnings(self) -> list[str]:
        return []

    def close(self) -> None:
        """The array stays on its last beam, since no command is known to be safer."""
        self._link.close()
