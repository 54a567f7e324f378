"""`ub3 calibrate`."""

from dataclasses import replace
from pathlib import Path

import click

from calibration import routine
from calibration.adi_pickles import import_adi_calibration
from calibration.record import Calibration, read_calibration, wrap_deg
from drivers.errors import UsageError
from drivers.options.option import require
from drivers.support.files import check_writable, dated_name, free_name
from hil.backends.simulator import SIMULATOR
from hil.beams.settings import SHAPING_OPTIONS
from hil.cli.common.command import command, flag
from hil.cli.common.output import finish, progress_bar
from hil.cli.common.request import BACKEND_SECTIONS, Request
from hil.opening.registry import OPTIONS
from hil.report import summaries

IMPORT = click.Option(
    ["--import", "import_from"], metavar="DIR", help="Convert the pickles of ADI's scripts."
)
NOT_RECHECKED = "each element's gain, and its phase to better than 20°. Both were kept as they were"
RECHECK = flag(
    "--recheck", "Redo only the phase between the receivers and its sign, starting from --cal."
)


@command(
    {"Calibration": (IMPORT, RECHECK, "seed"), **BACKEND_SECTIONS},
    out="The new calibration file (default: calibration-DATE.json).",
    examples=["--config bench.toml --out cal.json", "--config bench.toml --recheck --cal cal.json"],
    ignores=SHAPING_OPTIONS,
    main=("backend", "recheck", "cal", "import_from"),
)
def calibrate(request: Request) -> None:
    """Find the source at boresight, and calibrate the array."""
    out = check_writable(request.get("out") or free_name(Path(dated_name("calibration", ".json"))))
    moved = None
    request = request.without(*request.backend.not_when_testing)
    if request.get("import_from") and request.get("recheck"):
        raise UsageError("give either --import or --recheck, not both")
    if request.get("import_from"):
        result = import_adi_calibration(
            request.get("import_from"), request.typed.get("frequency_hz")
        )
        result.save(out)
    elif request.get("recheck"):
        require(request.pick("cal"), "--recheck", OPTIONS["cal"])
        earlier = read_calibration(request.get("cal"))
        with request.open_backend() as array:
            result = routine.recheck(array, earlier)
            result.save(out)
        moved = f"{wrap_deg(result.phase_deg[-1] - earlier.phase_deg[-1]):+.1f}°"
    else:
        result = _measure(request, out)
    summary = summaries.of_calibration(result)
    summary.facts["Phase moved"] = moved
    if request.get("import_from") and result.frequency_hz is None:
        summary.facts["Source"] = "not among the files, so give --frequency"
    stored = {"file": str(out), **result.to_json(), "gain_db": summaries.gains_db(result)}
    done = "Calibrated"
    if request.get("recheck"):
        done = "Rechecked the phase between the receivers"
        summary.facts["Not checked"] = stored["not_checked"] = NOT_RECHECKED
    finish(request, stored, replace(summary, headline=f"{done}. Apply it with --cal {out}"))


def _measure(request: Request, out: Path) -> Calibration:
    if "cal" in request.typed:
        raise UsageError("--cal goes with --recheck", "A full calibration starts from none")
    fresh = request.without("cal", "beam_ram")
    if request.backend is SIMULATOR:  # whatever angle the config file has for aligning
        boresight = {"angle_deg": 0, "elevation_deg": 0 if fresh.get("rows") else None}
        fresh = replace(fresh, config=fresh.config | boresight)
    with fresh.open_backend(is_test=True) as array, progress_bar("Calibrating") as progress:
        result = routine.calibrate(array, progress)
        result.save(out)  # before closing, which may fail
    return result
