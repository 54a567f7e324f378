"""One libiio endpoint: a deadline on every call, and errors that name it."""

import errno
import re
import socket
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from drivers.errors import HardwareError, HilError, UsageError, reason
from drivers.links.wire_log import WireLog
from drivers.links.worker import Worker
from drivers.support.signals import uninterrupted

T = TypeVar("T")

# libiio times out after 5 s, when it does. A hung call and the shutdowns stay under 20 s.
CALL_DEADLINE_S = 8.0
SHUTDOWN_DEADLINE_S = 2.5

CHECK_CABLES = "Check its power and cables, then run `ub3 doctor`"
# A kit sends Linux's numbers. This one is another on Windows and on macOS.
LINUX_ETIMEDOUT = 110
TIMEOUTS = (errno.ETIMEDOUT, LINUX_ETIMEDOUT, errno.EPIPE)
MEANING_OF_ERRNO = {
    LINUX_ETIMEDOUT: ("timed out", "Reboot it, then run `ub3 doctor`"),  # on Linux, see below
    errno.ECONNREFUSED: (
        "refused the connection",
        "The host is up but iiod is not listening: check the port, or reboot the device",
    ),
    errno.EBUSY: (
        "is busy: another program owns it",
        "Close that program (ADI's GUI, a notebook, an earlier run), or reboot the device",
    ),
    errno.EPIPE: ("stopped answering", CHECK_CABLES),  # how libiio 0.x reports a timeout
    errno.ECONNRESET: ("dropped the connection", CHECK_CABLES),
    errno.ETIMEDOUT: ("is unreachable", "Check the address, the cable and this computer's network"),
    errno.EHOSTUNREACH: ("is unreachable", "Check the address and the cable"),
    errno.ENETUNREACH: ("is unreachable", "This computer has no route to it: check its network"),
}


class Silence(HardwareError):
    """A call outlived its deadline."""


class Endpoint:
    """Runs calls on a thread that can be abandoned, since libiio can block past its timeout."""

    def __init__(self, device: str, uri: str, log: WireLog | None = None) -> None:
        self.uri = check_uri(device, uri)
        self.name = f"the {device} at {self.uri}"
        self.broken = False
        self._worker = Worker()
        self._abandoned: list[Future[Any]] = []
        self._device, self._log = device, log
        self._address: str | None = None

    def route(self) -> str:
        """The URI to hand to libiio. Use it inside `call`."""
        uri = self._address or self.uri
        return uri if self._log is None else self._log.relay(self._device, uri)

    def call(self, work: Callable[[], T], deadline_s: float = CALL_DEADLINE_S) -> T:
        self._address = self._address or _resolved(self.uri)
        # A write still in flight could undo the shutdown that follows an interrupt.
        with uninterrupted():
            outcome = self._worker.submit(work)
            try:
                error = outcome.exception(deadline_s)
            except TimeoutError:
                self.broken, self._worker = True, Worker()
                self._abandoned.append(outcome)
                raise Silence(
                    f"{self.name} gave no answer in {deadline_s:g} s", CHECK_CABLES
                ) from None
            if error is not None and not isinstance(error, HilError):
                raise self._explain(error) from error
            return outcome.result()

    @property
    def has_stray_call(self) -> bool:
        """Whether a call that outlived its deadline may yet write something."""
        return not all(outcome.done() for outcome in self._abandoned)

    def shut_down(self, make_safe: Callable[[], None], reconnect: Callable[[], None]) -> None:
        """Run `make_safe`, on a new connection if the old one is no longer any use."""

        def start_over() -> None:
            reconnect()
            make_safe()

        if not self.broken:
            with suppress(HardwareError):  # it may have restarted, and be transmitting again
                return self.call(make_safe, SHUTDOWN_DEADLINE_S)
            self.broken = True
        return self.call(start_over, SHUTDOWN_DEADLINE_S)

    def _explain(self, error: BaseException) -> HardwareError:
        # pyadi-iio hides the real cause behind "No device found".
        while not isinstance(error, OSError) and error.__context__ is not None:
            error = error.__context__
        if isinstance(error, OSError):
            _address_of.cache_clear()  # the kit may come back under another
            self.broken = self.broken or error.errno not in (errno.EBUSY, errno.EINVAL)
            what, hint = MEANING_OF_ERRNO.get(
                error.errno or 0, ("failed", "Check the URI and the host name, power and cables")
            )
            return HardwareError(f"{self.name} {what} (errno {error.errno}: {reason(error)})", hint)
        if "not found" in str(error) or "No device found" in str(error):
            return HardwareError(
                f"{self.name} is some other device ({reason(error)})",
                "Check that the URIs are not swapped",
            )
        return HardwareError(f"{self.name} failed: {reason(error)}", CHECK_CABLES)


def _resolved(uri: str) -> str:
    """libiio looks a name up at every connection, and a `.local` one may take 5 s each time."""
    if parts := re.fullmatch(r"ip:([^:\[\]]+)(:\d+)?", uri):
        return f"ip:{_address_of(parts[1])}{parts[2] or ''}"
    return uri


@cache
def _address_of(host: str) -> str:
    try:
        return str(socket.getaddrinfo(host, None, socket.AF_INET, socket.SOCK_STREAM)[0][4][0])
    except (OSError, UnicodeError):
        return host  # libiio may still find it through Avahi, or else say why not


def check_uri(device: str, uri: object) -> str:
    """Refuse any URI that would make libiio scan or dial a default host."""
    scheme, _, address = str(uri).strip().partition(":")
    host_is_missing = not address.strip() or address.startswith(":")
    if not str(uri).isascii() or scheme not in ("ip", "usb", "serial") or host_is_missing:
        raise UsageError(
            f"{uri!r} is not a full URI for the {device}",
            "Write it like ip:phaser.local, ip:192.168.2.1 or usb:1.4.5",
        )
    return f"{scheme}:{address.strip()}"


def close_all(*closers: Callable[[], None]) -> None:
    """Close every part, even if one fails or the user presses Ctrl-C again."""
    failures = []
    with uninterrupted():
        for close in closers:
            try:
                close()
            except HardwareError as failure:
                failures.append(failure)
    if failures:
        raise HardwareError(
            f"could not confirm that the transmitter is off: {failures[0].cause}",
            "Power the kit down if it may be transmitting",
        )
