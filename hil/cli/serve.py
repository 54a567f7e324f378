"""`ub3 serve`."""

import ipaddress
import re
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from drivers.errors import HilError, UsageError, reason
from drivers.options.option import options_of
from drivers.receivers.replies import ReplyFormat
from drivers.support.files import free_name
from hil.beams.building import described_codebook
from hil.beams.settings import DescribedBeams
from hil.cli.common.command import command
from hil.cli.common.output import error_line, exit_if_strict, warn
from hil.cli.common.request import RUN_FILE, SEARCH_OPTIONS, Request
from hil.opening.registry import flags_besides
from hil.policies.chosen import choose_policy
from hil.runs.recorder import Destination
from hil.search.aligner import Aligner
from hil.search.follower import UPDATE_BUDGET, Follower
from hil.search.line_protocol import Client, ClientLeft
from hil.search.priors import policy_keywords
from hil.traces.weights import read_weights

LISTEN = click.Option(
    ["--listen"], metavar="HOST:PORT", help="Serve one TCP client at a time, and not the terminal."
)
REFUSED_FLAGS = flags_besides(options_of(DescribedBeams, ReplyFormat))

Starter = Callable[[Destination], Aligner | Follower]


@command(
    {
        "Search": (*SEARCH_OPTIONS, LISTEN),
        "Array": [DescribedBeams],
        "Replies": [ReplyFormat],
    },
    out=RUN_FILE,
    examples=[
        "--beams 64 --policy guided --budget 20",
        "--beams 64 --policy follow --listen 127.0.0.1:5025",
    ],
    refuses=["json"],
    main=("policy", "budget", "beams", "beam_angles_deg", "elements", "listen"),
)
def serve(request: Request) -> None:
    """Tell your own program which beams to read, in lines of text."""
    if request.get("json"):
        raise UsageError("serve answers in lines of its own, so --json does not apply")
    out, start = request.run_file(), _starter(request)
    reply_format = ReplyFormat(**request.pick(*options_of(ReplyFormat)))
    if "listen" not in request.typed:
        client = Client(sys.stdin.buffer, sys.stdout.buffer, reply_format, REFUSED_FLAGS)
        client.serve(start(out))
        exit_if_strict(request, client.warnings)
        return
    start(None)  # whatever is wrong with the search is said before any client comes
    with _listening(request.typed["listen"]) as server:
        while True:
            connection, _ = server.accept()
            search = start(free_name(out) if isinstance(out, Path) else out)
            _serve_one(connection, search, reply_format)


def _starter(request: Request) -> Starter:
    codebook = described_codebook(request.pick(*options_of(DescribedBeams)), read_weights)
    if codebook is None:
        raise UsageError("serve needs the array's beams", "Give --beams or --beam-angles")
    search, seed = request.search(), request.get("seed", 0)
    options = request.policy_options(request.policies())
    options = policy_keywords(options)
    if choose_policy(request.policies()[0], options).with_memory:
        budget = search.get("budget", UPDATE_BUDGET)
        return lambda out: Follower(codebook, budget, seed=seed, out=out, **options)
    return lambda out: Aligner(codebook, seed=seed, out=out, **search)


def _listening(address: str) -> socket.socket:
    parts = re.fullmatch(r"\[?([^\[\]]+?)\]?:(\d{1,5})", address)
    if not parts or int(parts[2]) > 65535:
        raise UsageError(f"--listen needs a host and a port, not {address!r}", "Try 127.0.0.1:5025")
    family = socket.AF_INET6 if ":" in parts[1] else socket.AF_INET
    try:
        server = socket.create_server((parts[1], int(parts[2])), family=family)
    except OSError as error:
        raise HilError(f"cannot listen on {address}: {reason(error)}") from None
    host, port = server.getsockname()[:2]
    click.echo(f"Listening on {f'[{host}]' if ':' in host else host}:{port}", err=True)
    if not ipaddress.ip_address(host).is_loopback:
        warn("There is no authentication: anyone who can reach this address can start searches.")
    return server


def _serve_one(
    connection: socket.socket, search: Aligner | Follower, reply_format: ReplyFormat
) -> None:
    """One client's fault ends only its own search."""
    with suppress(OSError), connection, connection.makefile("rwb") as stream:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)  # for a pulled cable
        client = Client(stream, stream, reply_format, REFUSED_FLAGS)  # type: ignore[arg-type]
        try:
            client.serve(search)
        except HilError as error:
            click.echo(f"ub3: {error_line(f'error: {error}', error)}", err=True)
            with suppress(ClientLeft):
                client.say(f"ERROR {error}")
