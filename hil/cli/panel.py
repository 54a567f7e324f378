"""`ub3 panel`."""

import logging
import webbrowser
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click
import numpy as np

from drivers.abilities import KnowsItsSource, MovesItsSource
from drivers.backend import Backend
from drivers.errors import UsageError
from drivers.options import parsers
from drivers.options.option import omit
from drivers.pair import ENDS
from drivers.support.loading import import_extra
from hil.analysis.places import places_of
from hil.backends.simulator import SIMULATOR
from hil.beams.settings import SHAPING_OPTIONS
from hil.cli.common.command import command, flag
from hil.cli.common.output import emit_json, warn
from hil.cli.common.request import BACKEND_SECTIONS, RUNS_FOLDER, SEARCH_OPTIONS, Request
from hil.panel.controls import Controls, Started
from hil.panel.operator import Operator
from hil.panel.workbench import Workbench
from hil.runs.recorder import DatedIn
from hil.search.preparing import DEFAULT_BUDGET, DEFAULT_POLICY, prepare
from hil.settings.seeds import settle_seed
from sim_backend.channel import CARRIER_MHZ

PORT = click.Option(
    ["--panel-port"],
    type=click.IntRange(0, 65535),
    metavar="N",
    help="Listen on this port, and not on any free one.",
)
NO_BROWSER = flag("--no-browser", "Only print the address.")
NOT_REPEATED = ("panel_port", "no_browser", "json", "debug", "out", "strict")


@command(
    {"Panel": (PORT, NO_BROWSER), "Search": SEARCH_OPTIONS, **BACKEND_SECTIONS},
    out="The folder for the run files (default: runs).",
    examples=["", "--config bench.toml", "--config bench.toml --panel-port 5006 --no-browser"],
    main=("panel_port", "no_browser", "backend", "beams", "elements", "policy", "budget"),
    can_warn=False,
)
def panel(request: Request) -> None:
    """See the pattern, the spectrum and a search at work, live in a browser."""
    import_extra("bokeh", "panel", "ub3 panel")
    from hil.panel.server import serving

    _refuse_a_transmitter(request.pick("transmit", *ENDS))
    if not request.get("debug"):  # a refused visitor is no error of ours
        for name in ("bokeh", "tornado"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
    seed = settle_seed(request.get("seed"))
    unshaped = request.without(*SHAPING_OPTIONS)
    if "frequency_hz" not in request.backend.options:  # it is then only for --beam-frequency
        unshaped = unshaped.without("frequency_hz")
    # The backend is closed first, so that the page's last words never keep the hardware waiting.
    with ExitStack() as last, unshaped.open_backend(seed=seed) as backend:
        operator = _operator(request, backend, seed)
        url = last.enter_context(serving(operator, request.get("panel_port", 0)))
        for warning in request.warnings:
            warn(warning)
        if request.get("json"):
            emit_json({"url": url})
        else:
            click.echo(f"The panel is at {url}\nCtrl-C closes it.")
        if not request.get("no_browser"):
            webbrowser.open(url)
        operator.run()


def _refuse_a_transmitter(settings: Mapping[str, Any]) -> None:
    tables = [settings, *(settings.get(end, {}) for end in ENDS)]
    if any(parsers.switch(table.get("transmit", False)) for table in tables):
        raise UsageError(
            "the panel never switches a transmitter on, since it may be left open",
            "Leave out --transmit, or use `ub3 align`",
        )


def _operator(request: Request, backend: Backend, seed: int) -> Operator:
    search = request.search()
    policy = search.get("policy", DEFAULT_POLICY)
    budget = search.get("budget", DEFAULT_BUDGET)
    prepare(policy, backend, budget, omit(search, ["policy", "budget"]))
    source_hz = getattr(backend, "frequency_hz", None) or request.get("frequency_hz")
    if source_hz is None and request.backend is SIMULATOR:
        source_hz = 1e6 * CARRIER_MHZ
    angle_deg = None
    if isinstance(backend, MovesItsSource) and isinstance(backend, KnowsItsSource):
        angle_deg = round(backend.true_angle_deg(), 1)
    places = places_of(backend.codebook)
    controls = Controls(
        beam=int(np.nanargmin(np.abs(places))),
        angle_deg=angle_deg,
        is_computed=request.backend is not SIMULATOR,
        policy=policy,
        budget=budget,
        **request.pick(*SHAPING_OPTIONS),
    )
    started = Started(omit(request.words, NOT_REPEATED), request.config, search, source_hz, seed)
    folder = Path(request.get("out", RUNS_FOLDER))
    return Operator(Workbench(backend, controls, started, DatedIn(folder)))
