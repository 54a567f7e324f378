"""Replies that real instruments give, each from a server on a real socket."""

import json
import socketserver
from contextlib import contextmanager

import numpy as np
import pytest

import hil
from sim_backend.emulator.loopback import LineServer, LoopbackServer

TRACE_DB = np.array([-80.25, -34.5, -13.875, -77.0] * 30)  # -34.5 holds the byte of a line feed


@contextmanager
def answering(reply):
    """A server that answers each line with these bytes, or with what this function gives."""

    class Connection(socketserver.StreamRequestHandler):
        def handle(self):
            for _ in self.rfile:
                self.wfile.write(reply() if callable(reply) else reply)

    server = LoopbackServer(Connection)
    try:
        yield f"socket://127.0.0.1:{server.port}"
    finally:
        server.stop()


@contextmanager
def bench(reply, steer=lambda line: "OK", **options):
    array = LineServer(steer)
    usual = {"steer_command": "BEAM {beam}", "steer_reply": "OK", "beams": 16, "meter": "scpi"}
    try:
        with (
            answering(reply) as port,
            hil.open_backend(
                "command",
                steer_port=array.url,
                meter_port=port,
                **usual | {"meter_timeout_s": 0.3} | options,
            ) as backend,
        ):
            yield backend
    finally:
        array.stop()


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    monkeypatch.setattr("drivers.receivers.scpi.TRACE_ENDS_AFTER_S", 0.1)
    monkeypatch.setattr("hil.search.meter_lag.SWEEP_WAITS_S", (0.001,))


def block(data):
    return b"#%d%d%s\n" % (len(str(len(data))), len(data), data)


ASCII = ", ".join(f"{each:e}" for each in TRACE_DB).encode()
REPLIES = {
    "ASCII block": (b"#9%09d %s\n" % (len(ASCII), ASCII), {"meter_field": "max"}, -13.875),
    **{
        f"block of {kind}": (
            block(TRACE_DB.astype(kind).tobytes()),
            {"meter_field": "max"},
            -13.875,
        )
        for kind in (">f4", "<f4", ">f8", "<f8")
    },
    "block of one": (block(np.array([-34.5], "<f4").tobytes()), {}, -34.5),
    "AT": (
        b'+LINK:1,"ab:cd",-57,30\r\n\r\nOK\r\n',
        {"meter_query": "AT+LINK?", "meter_field": 2},
        -57,
    ),
    "AT, one field": (b"+RSSI: -57\r\nOK\r\n", {"meter_query": "AT+RSSI"}, -57),
    "labels": (b"rssi=-57 snr=9\nOK\n", {"meter_field": 1}, -57),
    "JSON": (b'{"time": 17, "rssi": -57}\n', {"meter_field": 2}, -57),
    "one frequency": (b"433000000 0.06 -0.08\nch> ", {"meter_field": "magnitude"}, -20),
    "two frequencies": (
        b"433000000 0.06 -0.08\n434000000 0.01 0\n",
        {"meter_field": "magnitude"},
        -20,
    ),
    "frequencies and levels": (b"433000000 -61.5\n434000000 -90\n", {"meter_field": "max"}, -61.5),
    "tinySA": (b"-:.000000e+01\r\n-1.020000e+02\r\nch> ", {"meter_field": "max"}, -100),
}


@pytest.mark.parametrize("name", REPLIES)
def test_the_level_is_read_again_and_again(name):
    reply, options, level_db = REPLIES[name]
    with bench(reply, **options) as backend:
        backend.steer(0)
        assert backend.measure(3) == pytest.approx([level_db] * 3)


def test_an_arrays_json_may_have_more_keys_than_are_wanted():
    def steer(line):
        return json.dumps({"time": 17.5, "beam": int(line.split()[1]), "ok": line != "BEAM 3"})

    with bench(b"-50\n", steer, steer_reply='{{"ok": true, "beam": {beam}}}') as backend:
        backend.steer(2)
        with pytest.raises(hil.HardwareError, match=r"17\.5"):
            backend.steer(3)


@pytest.mark.parametrize(
    ("reply", "options", "shown"),
    [
        (b"hello there\n", {}, "hello there"),
        (b"\xf0\x81half", {}, "half"),
        (b"#3400abc", {}, "#3400abc"),
        (b"1 2 3 4 5\n", {"meter_field": "magnitude"}, "pairs of real and imaginary"),
        (b"-50,0\n", {"meter_field": 4}, "no number 4"),
    ],
)
def test_a_refusal_shows_what_came_and_does_not_blame_the_timeout(reply, options, shown):
    with bench(reply, **options) as backend, pytest.raises(hil.HardwareError) as refusal:
        backend.measure(1)
    assert shown in str(refusal.value) and "--meter-" not in str(refusal.value)


def test_silence_may_be_the_timeouts_fault():
    with bench(b"") as backend, pytest.raises(hil.HardwareError, match="--meter-timeout"):
        backend.measure(1)


@contextmanager
def radio(shown, beams=32, source_step=0.6, **options):
    """Eight elements. `shown` makes the printed number of the true level."""
    steered, rng = [0], np.random.default_rng(0)
    weights = hil.Codebook.dft(8, beams).weights

    def level():
        amplitude = abs(weights[steered[0]] @ np.exp(-1j * source_step * np.arange(8)))
        return b"%g\n" % shown(20 * np.log10(amplitude + 0.02) - 70 + rng.normal(0, 0.3))

    def steer(line):
        steered[0] = int(line.split()[1])
        return "OK"

    with bench(level, steer, beams=beams, elements=8, **options) as backend:
        yield backend


@pytest.mark.parametrize("policy", ["sweep", "guided", "auto", "ub3"])
def test_a_radio_that_prints_0_when_it_hears_nothing(policy):
    with radio(lambda db: round(db) if db > -72 else 0) as backend:
        result = hil.align(backend, 64, policy)
        is_right = abs(backend.codebook.phase_steps_deg[result.beam] - 34) < 15
        assert "--missing=0" in " ".join(result.warnings) or (is_right and policy == "ub3")
        assert "saturate" not in " ".join(result.warnings)


def test_the_doctor_names_that_0_too(monkeypatch):
    monkeypatch.setattr("hil.checkup.steering.SWEEPS", [(32, 0, 0)])
    with radio(lambda db: round(db) if db > -72 else 0) as backend:
        assert "--missing=0" in " ".join(check.detail for check in hil.doctor(backend))


@pytest.mark.parametrize(
    ("policy", "budget"), [("sweep", 8), ("sweep", 24), ("guided", 20), ("auto", 60)]
)
def test_a_source_on_a_beam_is_believed_in_whole_db(policy, budget):
    with radio(round, beams=8, source_step=np.pi / 4) as backend:
        result = hil.align(backend, budget, policy)
    assert result.beam == 4 and "--missing" not in " ".join(result.warnings)


def test_max_hold_has_its_own_name(monkeypatch):
    monkeypatch.setattr("hil.checkup.steering.SWEEPS", [(32, 0, 0)])
    for run in (hil.sweep, lambda backend: hil.align(backend, 30, "guided"), hil.doctor):
        held = [-np.inf]

        def holding(db, held=held):
            held[0] = max(held[0], db)
            return held[0]

        with radio(holding) as backend:
            found = run(backend)
        said = str(getattr(found, "warnings", found))
        assert "never fell" in said and "--settle" not in said


@pytest.mark.parametrize(("scale", "warns"), [(40, True), (-40, False)])
def test_falling_volts_need_a_negative_scale(scale, warns):
    with radio(lambda db: 0.5 - 0.025 * db, meter_scale=scale) as backend:
        assert ("--meter-scale=-40" in " ".join(hil.sweep(backend).warnings)) == warns
