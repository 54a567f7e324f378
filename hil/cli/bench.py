"""`ub3 bench`."""

from dataclasses import asdict, astuple, fields, replace
from pathlib import Path
from typing import Any

from drivers.errors import UsageError
from drivers.options.option import omit, pick
from drivers.support.files import check_writable, dated_name, free_name, new_folder
from hil.backends.simulator import SIMULATOR_OPTIONS
from hil.cli.common.command import command, flag, listed
from hil.cli.common.output import finish, progress_bar
from hil.cli.common.request import RUNS_FOLDER, Request
from hil.experiments import bench as benching
from hil.experiments.links import names_of
from hil.experiments.paper import paper_bench
from hil.experiments.results import Comparison, Row
from hil.experiments.trials_file import trials_file_beside
from hil.policies.settings import POLICY_OPTIONS
from hil.report.publish import check_width, save_figures, save_table
from hil.report.rankings import of_comparison
from hil.traces.reading.settings import TRACE_OPTIONS
from hil.traces.spreadsheet import write_csv

LISTS = {
    "policies": listed("policy", "--policies", "Policies to compare (default ub3,sweep)."),
    "budgets": listed("budget", "--budgets", "Budgets (default 100)."),
    "beams": listed("beams", "", "Numbers of beams (default 16)."),
    "distances_m": listed("distance_m", "--distances", "Distances in metres (default 20)."),
    "exponents": listed("path_loss_exponent", "--exponents", "Path-loss exponents (default 1.74)."),
    "snr_db": listed("snr_db", "", "One element's signal-to-noise ratios, in dB."),
}
UNLISTED = omit(SIMULATOR_OPTIONS, (str(option.name) for option in LISTS.values()))
RUNNING = ("trials", "seed", "workers", "scheduler")
FRAME = ("period", "periods", "realign_drop_db", "hysteresis_db")
PAPER = flag("--paper", "Run the paper's experiments, with any --policy beside its own.")


@command(
    {
        "Comparison": (*LISTS.values(), "against", *POLICY_OPTIONS, PAPER),
        "Frame": FRAME,
        "Running": (*RUNNING, "width_in"),
        "Simulator": UNLISTED,
        "Trace": ("static", *TRACE_OPTIONS),
    },
    out="A folder for the results and figures, or the CSV's name (default: new, in runs/).",
    file="several",
    examples=[
        "--policy ub3,guided,sweep --budget 40,100 --trials 200",
        "--policy guided,coarse-fine --beams 64 --budget 24 --snr=-10,0,10",
        "--policy follow,guided --budget 32 --beams 64 --periods 5 --speed 0.01",
        "street.csv room.csv --policy guided,sweep --budget 16,32",
    ],
    refuses=["no_source"],
    main=("policy", "budget", "beams", "snr_db", "paths", "trials", "paper"),
)
def bench(request: Request) -> None:
    """Compare policies by Monte Carlo, in the simulator or on each of the traces in FILES."""
    if request.get("out"):
        return _bench(request, Path(request.get("out")))
    with new_folder(RUNS_FOLDER / dated_name("bench")) as folder:
        return _bench(request, folder)


def _bench(request: Request, out: Path) -> None:
    stem = out.with_suffix("") if out.suffix.lower() in (".csv", ".json") else out / "results"
    csv_file, json_file = (check_writable(f"{stem}{suffix}") for suffix in (".csv", ".json"))
    trials_file = trials_file_beside(json_file)
    width_in = check_width(request.get("width_in"))
    saved: list[Comparison] = []

    def save(result: Comparison) -> None:
        nonlocal csv_file, json_file, trials_file  # their names may have been taken meanwhile
        csv_file, json_file = free_name(csv_file), free_name(json_file)
        trials_file = free_name(trials_file_beside(json_file))
        result.save(json_file)
        write_csv(csv_file, [field.name for field in fields(Row)], map(astuple, result.results))
        saved.append(result)
        result.save_trials(trials_file)

    try:
        with progress_bar("Trials") as progress:
            if request.get("paper"):
                result = paper_bench(progress=progress, on_stop=save, **_paper_arguments(request))
            else:
                result = benching.bench(
                    progress=progress, on_stop=save, **_bench_arguments(request)
                )
    except BaseException as error:
        if saved:
            error.add_note(f"The finished points are in {csv_file}")
        raise
    save(result)
    figures = save_figures(result, stem, width_in=width_in)
    save_table(result, tex_file := free_name(Path(f"{stem}.tex")))
    summary = of_comparison(result)
    beside = ", ".join(each.name for each in (trials_file, json_file, tex_file))
    where = {"Saved": f"{csv_file}, {beside} and {len(figures)} figures"}
    table = [] if request.get("paper") else summary.table  # hundreds of rows
    files = {"file": str(json_file), "csv_file": str(csv_file), "figures": figures}
    files |= {"tex_file": str(tex_file), "trials_file": str(trials_file)}
    finish(
        request, asdict(result) | files, replace(summary, facts=summary.facts | where, table=table)
    )


def _paper_arguments(request: Request) -> dict[str, Any]:
    if "files" in request.typed:
        raise UsageError("--paper runs in the simulator, and takes no trace")
    request.refuse_others("--paper", "paper", "policy", "against", "width_in", *RUNNING)
    return request.pick(*RUNNING, "against") | {"policies": request.typed.get("policy", ())}


def _bench_arguments(request: Request) -> dict[str, Any]:
    lists = {key: request.list_of(str(option.name)) for key, option in LISTS.items()}
    if files := request.typed.get("files"):
        searching = ("policy", "budget", "against", *POLICY_OPTIONS, *RUNNING, *FRAME)
        request.refuse_others("a trace", *searching, "width_in", "static", *TRACE_OPTIONS)
        wanted = ["policies", "budgets"]
        if request.get("channels") or "snr_db" in request.typed:
            wanted.append("snr_db")
        if len(lists["beams"]) > 1:
            wanted.append("beams")
        lists = {key: lists[key] for key in wanted}
        request = request.without("snr_db")
        traces = [request.on_file(file).read_trace() for file in files]
        named = dict(zip(names_of(files), traces, strict=True))
        arguments = {"trace": named if len(files) > 1 else traces[0], **request.pick("static")}
        request = request.on_file(files[0])  # a prior of the same kind is read as this is
    else:
        request.refuse_trace_options()
        arguments = request.pick(*UNLISTED)
    arguments |= request.pick(*RUNNING, "period", "against") | pick(request.typed, FRAME)
    if "periods" in arguments:  # in a config file alone it is meant for `ub3 track`
        arguments |= request.pick(*FRAME)
    arguments |= request.policy_options(request.policies())
    return arguments | {key: items for key, items in lists.items() if items}
