"""Steer by sending text, binary frames or HTTP requests."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar
from urllib.parse import quote

from drivers.codebook import Codebook
from drivers.command.command_file import read_commands
from drivers.command.templates import Fields, fields_of, fill
from drivers.errors import UsageError
from drivers.links.dialogue import OR_WAIT_LONGER, Dialogue, Question, holds_json
from drivers.links.frames import FrameLink, frame_of
from drivers.links.lines import split_line_end, without_prompt
from drivers.links.web import WebDialogue, is_json, is_web_address, request_of
from drivers.options import shared
from drivers.options import values as v
from drivers.options.option import Option

NO_LINE_END = r"\c"  # as in the shell's echo
HINT = "Check its link, --steer-command and --steer-reply"

Lines = tuple[str, ...]


@dataclass(frozen=True)
class CommandSettings:
    title: ClassVar[str] = "Arrays that take text commands"

    steer_port: Annotated[
        str,
        Option(
            "--steer-port",
            v.URL,
            "The array's serial port, socket://HOST:PORT, http://HOST:PORT or VISA resource.",
        ),
    ]
    steer_command: Annotated[
        str | Path,
        Option(
            "--steer-command",
            v.TEMPLATE_OR_FILE,
            "What steers, with a field such as {beam}, {azimuth_deg}, {phases_deg} or {states}; or "
            "a file with a line per beam.",
        ),
    ]
    steer_reply: Annotated[
        str,
        Option(
            "--steer-reply",
            v.REPLIES,
            "The reply to wait for after each change of beam. For several lines, give one for "
            "all or one for each.",
        ),
    ] = ""
    steer_baud: Annotated[int, Option("--steer-baud", v.WHOLE, "A serial port's baud rate.")] = (
        115_200
    )
    phase_bits: Annotated[int | None, shared.PHASE_BITS] = None

    def holds(self, *names: str) -> bool:
        """Whether the command is a template with any of these fields."""
        pattern = rf"\{{({'|'.join(names)})[}}:]"
        return isinstance(self.steer_command, str) and bool(re.search(pattern, self.steer_command))

    @property
    def sets_elements(self) -> bool:
        """Whether the command sets each element, and does not name a beam."""
        return self.holds("states", "phases_deg")


class CommandSteerer:
    """Every beam's command is built and checked before the port is opened."""

    def __init__(self, settings: CommandSettings, codebook: Codebook, timeout_s: float) -> None:
        self.codebook, self.settings = codebook, settings
        self._is_web = is_web_address(settings.steer_port)
        beams = self._fields_of_beams()
        if isinstance(settings.steer_command, Path):
            listed = read_commands(settings.steer_command, codebook.beams)
            self._commands, line_end = self._checked([(line,) for line in listed]), "\n"
        else:
            template, line_end = _split_end(settings.steer_command)
            self._commands = self._commands_from(template, beams)
        if len(set(self._commands)) == 1 < codebook.beams:
            raise UsageError("every beam has the same command", "Put {beam} or {angle_deg} in it")
        self._replies = self._replies_for(beams, len(self._commands[0]))
        self._dialogue: Dialogue | WebDialogue
        if self._is_web:
            self._dialogue = WebDialogue("array", settings.steer_port, timeout_s)
        else:
            link = FrameLink("array", settings.steer_port, settings.steer_baud, line_end)
            self._dialogue = Dialogue(link, timeout_s)

    def _fields_of_beams(self) -> list[Fields]:
        return fields_of(self.codebook)

    def steer(self, beam: int) -> None:
        self._send(self._commands[beam], self._replies[beam])

    def send_fields(self, fields: Fields) -> None:
        """The template's command for a setting that is no beam."""
        template, _ = _split_end(str(self.settings.steer_command))
        (commands,) = self._commands_from(template, [fields])
        self._send(commands, self._replies_for([fields], len(commands))[0])

    def _send(self, commands: Lines, replies: Lines) -> None:
        for command, reply in zip(commands, replies, strict=True):
            if reply:
                replies_in = partial(_reply_in, reply)
                self._dialogue.ask(
                    Question(
                        command, replies_in, unended=reply, hint=HINT, if_silent=OR_WAIT_LONGER
                    )
                )
            else:
                self._dialogue.tell(command)

    def describe(self) -> dict[str, Any]:
        described = {"name": "command", **asdict(self.settings)}
        if isinstance(self.settings.steer_command, Path):
            described["steer_commands"] = [line for (line,) in self._commands]
        return described

    def close(self) -> None:
        """The array stays on its last beam, since no command is known to be safer."""
        self._dialogue.close()

    def _commands_from(self, template: str, beams: Sequence[Fields]) -> list[Lines]:
        fill_line = _fill_request if self._is_web else partial(fill, flag="--steer-command")
        lines = [fill_line(line, beams) for line in template.splitlines() if line.strip()]
        return self._checked(list(zip(*lines, strict=True)))

    def _checked(self, commands: list[Lines]) -> list[Lines]:
        for lines in commands:
            for line in lines:
                (request_of if self._is_web else frame_of)(line)
        return commands

    def _replies_for(self, beams: Sequence[Fields], lines: int) -> list[Lines]:
        templates = self.settings.steer_reply.split("\n")
        if len(templates) not in (1, lines):
            raise UsageError(f"--steer-reply needs one line, or one for each of the {lines} sent")
        replies = [fill(template.strip(), beams, "--steer-reply") for template in templates]
        for reply in {reply for each in replies for reply in each}:
            frame_of(reply)
        return list(zip(*replies * (lines // len(replies)), strict=True))


def _split_end(template: str) -> tuple[str, str]:
    if template.endswith(NO_LINE_END):
        return template.removesuffix(NO_LINE_END), ""
    return split_line_end(template)


def _fill_request(template: str, beams: Sequence[Fields]) -> list[str]:
    """Fields are encoded for a URL, so that none can add to the request. JSON takes them as is."""
    method, path, body = request_of(template)
    encode = partial(quote, safe="")
    paths = fill(f"{method} {path}", beams, "--steer-command", encode)
    bodies = fill(body, beams, "--steer-command")
    if not is_json(bodies[0]):
        bodies = fill(body, beams, "--steer-command", encode)
    return [f"{start} {rest}".rstrip() for start, rest in zip(paths, bodies, strict=True)]


def _reply_in(reply: str, line: str) -> list[str]:
    """The line must be the reply, or start with it as a whole word, or hold its JSON."""
    expected = re.compile(rf"{re.escape(reply)}(?:(?![\w.])|\.$)")
    text = without_prompt(line)
    return [line] if expected.match(line) or expected.match(text) or holds_json(text, reply) else []
