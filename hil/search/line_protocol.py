"""Ask and tell as lines of text, for programs in any language. docs/own-loop.md describes them."""

import math
from collections.abc import Collection
from typing import IO

from drivers.diagnostics import without_advice_of
from drivers.errors import HilError, reason
from drivers.links.lines import MAX_LINE_BYTES
from drivers.receivers.replies import CHOOSE_FIELD, ReplyFormat, numbers_in
from hil.search.aligner import Aligner
from hil.search.follower import Follower


class ClientLeft(HilError):
    """The client closed its end."""


class Client:
    def __init__(
        self,
        incoming: IO[bytes],
        outgoing: IO[bytes],
        reply_format: ReplyFormat,
        refused_flags: Collection[str],
    ) -> None:
        self._refused_flags = refused_flags
        self._incoming, self._outgoing, self._format = incoming, outgoing, reply_format

        self.warnings: list[str] = []
        """Those of the latest result that had any."""

    def serve(self, search: Aligner | Follower) -> None:
        """An aligner's one search, or a follower's updates until the client leaves."""
        with search:
            self._search(search)
            try:
                while isinstance(search, Follower):
                    self._search(search)
            except ClientLeft:
                return

    def say(self, line: str) -> None:
        """In ASCII, which any client can read."""
        text = " ".join(line.replace("°", " deg").split())
        try:
            self._outgoing.write(text.encode("ascii", "replace") + b"\n")
            self._outgoing.flush()
        except OSError as error:
            raise ClientLeft(f"the client left: {reason(error)}") from None

    def _search(self, search: Aligner | Follower) -> None:
        while (beam := search.ask()) is not None:
            self.say(f"READ {beam}")
            search.tell(self._level_db(beam))
        result = search.result
        warnings = [without_advice_of(self._refused_flags, each) for each in result.warnings]
        self.warnings = warnings or self.warnings
        for warning in warnings:
            self.say(f"WARN {warning}")
        confidence = math.nan if result.confidence is None else result.confidence
        self.say(f"BEST {result.beam} {confidence:.3g}")

    def _level_db(self, beam: int) -> float:
        try:
            line = self._incoming.readline(MAX_LINE_BYTES)
        except OSError:
            line = b""
        if len(line) == MAX_LINE_BYTES:
            raise HilError(f"the client sent {MAX_LINE_BYTES} bytes with no line end")
        if not line.endswith(b"\n"):  # half a line may be half a number
            raise ClientLeft(f"the client left before it answered READ {beam}")
        text = line.decode("utf-8-sig", "replace").strip()
        if (level_db := self._format.level_of_line(text)) is None:
            raise HilError(
                f"the client answered READ {beam} with {text[:40]!r}",
                CHOOSE_FIELD if len(numbers_in(text)) > 1 else "Send one level in dB, or nan",
            )
        return level_db
