"""The doctor's report, as one zip file to send. docs/formats.md describes what is in it."""

import hashlib
import json
import platform
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from drivers.errors import HardwareError
from drivers.links.libiio import describe_installation
from drivers.support.files import PathLike, new_file, utc_now
from hil.checkup.check import Check
from hil.checkup.evidence import Evidence, RawCapture
from hil.report.publish import as_base64_svg, render
from hil.runs.recorder import library_versions
from hil.runs.run_format import to_json

FORMAT = "ub3-doctor"
VERSION = 1
SIGMF_VERSION = "1.2.0"


def write_doctor_report(
    checks: Sequence[Check], evidence: Evidence, stopped_by: str | None, out: PathLike
) -> None:
    """`stopped_by` is the error that ended the round early, if one did."""
    facts = {
        "format": FORMAT,
        "version": VERSION,
        "created": utc_now(),
        "ok": stopped_by is None and all(check.ok is not False for check in checks),
        "stopped_by": stopped_by,
        "checks": [asdict(check) for check in checks],
        "versions": _our_versions(),
        "servers": {name: server._asdict() for name, server in evidence.servers.items()},
        "settings": evidence.settings,
        "calibration": evidence.calibration,
    }
    with new_file(out) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("report.json", json.dumps(json.loads(to_json(facts)), indent=2))
        for capture in evidence.captures:
            samples = _as_ci16(capture)
            metadata = json.dumps(_sigmf_metadata(capture, samples), indent=2)
            archive.writestr(f"element-{capture.element}.sigmf-data", samples)
            archive.writestr(f"element-{capture.element}.sigmf-meta", metadata)
        archive.writestr("report.html", _page(facts, evidence).encode(errors="replace"))


def _our_versions() -> dict[str, str]:
    versions = {**library_versions(), "system": platform.platform()}
    with suppress(HardwareError):  # a failed check says why
        versions["libiio"] = describe_installation()["libiio"]
    return versions


def _as_ci16(capture: RawCapture) -> bytes:
    """As the Pluto sent them: I and Q of each receiver in turn."""
    by_time = capture.samples.T
    return np.stack([by_time.real, by_time.imag], axis=-1).astype("<i2").tobytes()


def _sigmf_metadata(capture: RawCapture, samples: bytes) -> dict[str, Any]:
    return {
        "global": {
            "core:datatype": "ci16_le",
            "core:version": SIGMF_VERSION,
            "core:sample_rate": capture.sample_rate_hz,
            "core:num_channels": len(capture.samples),
            "core:sha512": hashlib.sha512(samples).hexdigest(),
            "core:recorder": "ub3-hil",
            "core:description": (
                f"Element {capture.element} alone, on both receivers. Full scale is 2048. The LO "
                "is above the signal, so the spectrum is mirrored about its centre frequency."
            ),
        },
        "captures": [
            {
                "core:sample_start": 0,
                "core:frequency": capture.centre_hz,
                "core:datetime": capture.taken.replace("+00:00", "Z"),
            }
        ],
        "annotations": [],
    }


def _page(facts: dict[str, Any], evidence: Evidence) -> str:
    from hil.report.small_plots import draw_spectrum
    from hil.report.style import new_figure

    picture = None
    if evidence.spectrum is not None:
        figure = new_figure((8.0, 3.2))
        draw_spectrum(evidence.spectrum, figure.add_subplot())
        picture = as_base64_svg(figure)
    failed = [check["name"] for check in facts["checks"] if check["ok"] is False]
    headline = f"Failed: {', '.join(failed)}" if failed else "No check failed"
    if facts["stopped_by"]:
        headline = f"The doctor stopped early: {facts['stopped_by']}"
    details = {"Versions": facts["versions"], "Settings": facts["settings"]}
    for name, server in evidence.servers.items():
        details[name] = {"iiod": server.version, **server.attributes}
    return render("doctor.html", headline=headline, picture=picture, details=details, **facts)
