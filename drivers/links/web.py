"""Commands as HTTP requests. They go only to the host that is named: no proxy, and no redirect."""

import http.client
import re
import socket
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import urlsplit

from drivers.errors import HardwareError, UsageError, reason
from drivers.links.dialogue import REJECTION, Question, holds_json
from drivers.links.lines import NoReply
from drivers.links.worker import Worker

LONGEST_REPLY_BYTES = 1 << 16
REQUEST = re.compile(r"(GET|POST) +(/\S*)(?: +(.*))?")


class HttpRequest(NamedTuple):
    method: str
    path: str
    body: str


def is_web_address(port: str) -> bool:
    return port.lower().startswith(("http://", "https://"))


def request_of(command: str) -> HttpRequest:
    parts = REQUEST.fullmatch(command)
    if not parts or (parts[1] == "GET" and parts[3]):
        raise UsageError(
            f"{command[:40]!r} is no HTTP request", "Write GET /path?query, or POST /path body"
        )
    return HttpRequest(parts[1], parts[2], parts[3] or "")


def is_json(body: str) -> bool:
    return body.startswith(("{", "["))


class WebDialogue:
    """As `Dialogue`. A request that timed out may yet steer, so the next one waits for it."""

    def __init__(self, device: str, address: str, timeout_s: float) -> None:
        self.name, self._timeout_s = f"the {device} at {address}", timeout_s
        try:
            self._url = urlsplit(address)
            self._port = self._url.port
        except ValueError as error:
            raise UsageError(f"{address!r} is no HTTP address: {reason(error)}") from None
        if not self._url.hostname or self._url.query or "@" in self._url.netloc:
            raise UsageError(
                f"the {device}'s address needs a host, and no query or password",
                "Write it like http://192.168.2.7:8080",
            )
        self._worker = Worker()  # a socket's timeout holds for each read, and not for the whole
        self._unanswered: Future[str | None] | None = None
        self._socket: socket.socket | None = None
        self._is_closed = False

    def tell(self, command: str) -> None:
        self.ask(Question(command, lambda body: [body], hint="Check --steer-command"))

    def ask(self, question: Question) -> list[str]:
        if (body := self._exchange(question.command)) is None:
            return []
        lines, wanted = [line.strip() for line in body.strip().split("\n")], question.unended
        refusals = [line for line in lines if REJECTION.match(line) and line != wanted]
        is_wanted = wanted in lines or question.replies_in(body.strip()) or holds_json(body, wanted)
        if refusals or not is_wanted:
            answer = f"{[*refusals, body.strip()][0][:40]!r}" + f", and not {wanted!r}" * bool(
                wanted
            )
            raise HardwareError(
                f"{self.name} answered {question.command[:40]!r} with {answer}", question.hint
            )
        return [body]

    def close(self) -> None:
        """Closing the connection would wait for a stalled read. Shutting its socket ends that."""
        self._is_closed = True
        if self._socket is not None:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)

    def _exchange(self, command: str) -> str | None:
        """The reply's body, or None if the array has acted and only points to another page."""
        deadline_s = time.monotonic() + self._timeout_s
        try:
            if self._unanswered is not None:
                self._unanswered.exception(self._timeout_s)
            self._unanswered = self._worker.submit(lambda: self._send(request_of(command)))
            return self._unanswered.result(deadline_s - time.monotonic())
        except TimeoutError:
            raise NoReply(
                f"{self.name} sent no reply in {self._timeout_s:g} s",
                "Check its power and its network, or raise --meter-timeout",
            ) from None
        except (OSError, http.client.HTTPException) as error:
            raise HardwareError(f"{self.name} failed: {reason(error)}") from error

    def _send(self, request: HttpRequest) -> str | None:
        is_secure = self._url.scheme == "https"
        connect = http.client.HTTPSConnection if is_secure else http.client.HTTPConnection
        connection = connect(self._url.hostname or "", self._port or connect.default_port)
        kind = "application/json" if is_json(request.body) else "application/x-www-form-urlencoded"
        headers = {"Connection": "close"} | ({"Content-Type": kind} if request.body else {})
        try:
            connection.connect()
            self._socket = connection.sock
            if self._is_closed:  # while it was connecting
                return None
            path = self._url.path.rstrip("/") + request.path
            connection.request(request.method, path, request.body or None, headers)
            response = connection.getresponse()
            body = response.read(LONGEST_REPLY_BYTES)
            if response.length and len(body) < LONGEST_REPLY_BYTES:
                raise HardwareError(f"{self.name} broke off its reply, after {body[:40]!r}")
        finally:
            connection.close()
        if (request.method, response.status) == ("POST", http.client.SEE_OTHER):
            return None
        if not 200 <= response.status < 300:
            raise HardwareError(
                f"{self.name} answered {request.method} {request.path[:60]} with status "
                f"{response.status}",
                "Check --steer-command. Redirects are not followed",
            )
        return body.decode("utf-8", "replace")
