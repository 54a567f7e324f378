"""From a reply to a level, against instruments on real sockets and pseudo-terminals."""

import io
import math
import time

import numpy as np
import pytest
from serial_peers import Peer

import hil
from sim_backend.emulator.text_bench import EmulatedTextBench

PEAK_DBM = -60 + 20 * math.log10(16)


def flags_of(bench, **others):
    options = bench.options | others
    names = {"beam_angles_deg": "beam_angles"}
    return [
        "--backend",
        "command",
        *(f"--{names.get(k, k).replace('_', '-')}={v}" for k, v in options.items()),
    ]


def swept(bench, **options):
    with hil.open_backend("command", **bench.options | options) as backend:
        return hil.sweep(backend)


@pytest.mark.parametrize(
    ("faults", "query", "field"),
    [
        (["tinysa"], r"marker 1\r", 4),
        (["tinysa"], r"data 2\r", "max"),
        (["tinysa"], r"data 2\r", 146),
        ([], "TRAC:DATA?", "max"),
        ([], "CALC:DATA:SDAT?", "magnitude"),
    ],
)
def test_a_reply_of_several_numbers_needs_its_field(faults, query, field):
    with EmulatedTextBench(angle_deg=21, faults=faults) as bench:
        result = swept(bench, meter_query=query, meter_field=field)
        assert (result.angle_deg, result.warnings) == (21, [])
        assert result.rss_db == pytest.approx(PEAK_DBM, abs=0.1)
        with pytest.raises(hil.HardwareError, match=r"with '[-+]?\d.*--meter-field"):
            swept(bench, meter_query=query)


@pytest.mark.parametrize(
    ("fault", "cure", "peak_db"),
    [
        ("unsigned", {"meter_scale": -1}, PEAK_DBM),
        ("code-127", {"missing": 127}, PEAK_DBM),
        ("volts", {"meter_scale": -40}, PEAK_DBM - 20),
    ],
)
@pytest.mark.parametrize("meter", ["scpi", "lines"])
def test_levels_that_are_no_dbm_are_named_and_cured(meter, fault, cure, peak_db):
    with EmulatedTextBench(meter, angle_deg=21, faults=[fault], seed=3) as bench:
        with hil.open_backend("command", **bench.options) as backend:
            warnings = " ".join(hil.align(backend, 123, "sweep").warnings)
        assert all(flag in warnings for flag in ("--meter-scale", "--missing", "--meter-field"))
        with hil.open_backend("command", **bench.options | cure) as backend:
            result = hil.align(backend, 123, "sweep")
        assert (result.angle_deg, result.warnings) == (21, [])
        assert result.rss_db == pytest.approx(peak_db, abs=0.1)


@pytest.mark.parametrize("fault", ["unsigned", "volts"])
def test_the_doctor_names_them_too(ub3, monkeypatch, fault):
    monkeypatch.setattr("hil.checkup.steering.SWEEPS", [(64, 0, 0)])
    with EmulatedTextBench(faults=[fault]) as bench:
        examined = ub3("doctor", *flags_of(bench))
    assert (examined.status, "--meter-scale" in examined.out) == (1, True)


def test_a_printing_receiver_with_several_numbers_on_a_line():
    def level_db(**options):
        with Peer() as array, Peer() as receiver:
            settings = {"steer_port": array.port, "steer_command": "B{beam}", "beams": 2}
            settings |= {"meter": "lines", "meter_port": receiver.port, "meter_timeout_s": 0.3}
            with hil.open_backend("command", **settings | options) as bench:
                receiver.say(b"ch=3, rssi=-61.5, snr=9\r\n" * 2)
                return bench.measure(1)[0]

    assert level_db(meter_field=2) == -61.5
    with pytest.raises(hil.HardwareError, match=r"ch=3.*--meter-field"):
        level_db()


def test_a_late_error_queue_shifts_no_reading():
    with EmulatedTextBench(angle_deg=21, faults=["slow-queue", "trickle"]) as bench:
        result = swept(
            bench, meter_setup=["INIT:CONT OFF", "*OPC?"], meter_query="INIT;*OPC?;:CALC:MARK1:Y?"
        )
    assert (result.angle_deg, result.warnings) == (21, [])


def test_a_complex_reading_is_refused_on_every_way_in():
    class Amplitudes(hil.Backend):
        codebook = hil.Codebook(4)

        def steer(self, beam):
            pass

        def measure(self, count):
            return np.full(count, 1j)

    aligner = hil.Aligner(4, 8, "sweep")
    aligner.ask()
    for search in (
        lambda: hil.find_beam(lambda beam: np.complex64(1j), 4, 8, "sweep"),
        lambda: hil.find_weights(lambda weights: weights.sum(), 4),
        lambda: hil.align(Amplitudes(), 8, "sweep"),
        lambda: aligner.tell(np.complex128(1j)),
    ):
        with pytest.raises(hil.HilError, match=r"log10|not a level"):
            search()


def served(ub3, monkeypatch, lines, *options):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("\n".join([*lines, ""]).encode())))
    ub3(
        "serve",
        "--beams",
        len(lines),
        "--budget",
        len(lines),
        "--policy",
        "sweep",
        "--out",
        "run.jsonl",
        *options,
    )
    return hil.read_run("run.jsonl").slots.rss_db


def test_serve_takes_other_languages_numbers(ub3, monkeypatch):
    levels_db = served(ub3, monkeypatch, ["null", "-Infinity", "-nan(ind)", "-.5", "Infinity"])
    np.testing.assert_equal(levels_db, [np.nan, np.nan, np.nan, -0.5, np.inf])


def test_serve_takes_a_meters_options(ub3, monkeypatch):
    options = ["--meter-field", 2, "--meter-scale=-1", "--missing", 127]
    np.testing.assert_equal(served(ub3, monkeypatch, ["1 61", "2 127"], *options), [-61, np.nan])


def test_a_told_level_is_in_the_run_file_at_once():
    aligner = hil.Aligner(2, 100, "sweep", out="run.jsonl")
    aligner.ask()
    aligner.tell(-61)
    assert hil.read_run("run.jsonl").readings == 1


def steer_through(answer, command, reply, gap_s=0.02):
    def trickle(line):
        for byte in answer:
            peer.say(bytes([byte]))
            time.sleep(gap_s)

    with Peer(trickle) as peer:
        settings = {"steer_port": peer.port, "steer_command": command, "steer_reply": reply}
        with hil.open_backend(
            "command", beams=20, meter="none", meter_timeout_s=1, **settings
        ) as array:
            array.steer(1)


FRAME = "hex: AA 06 {beam:02X} 0A"


@pytest.mark.parametrize(
    ("answer", "command", "reply"),
    [
        (b"OK 12", "BEAM {beam}", "OK {beam}"),
        (b"OK 12\n", "BEAM {beam}", "OK {beam}"),
        (b"\x15\x06", FRAME, "hex: 06"),
        (b"\xaa\x06\x01\n", FRAME, "hex: 06"),
        (b"\xaa\x06\x01\n\x15", FRAME, "hex: 06"),
        (b"\x06\x01\n\x15", "hex: 06 {beam:02X} 0A", "hex: 06"),
    ],
)
def test_part_of_a_reply_is_no_reply(answer, command, reply):
    with pytest.raises(hil.HardwareError):
        steer_through(answer, command, reply)


@pytest.mark.parametrize(
    ("answer", "command", "reply"),
    [
        (b"OK 1", "BEAM {beam}", "OK {beam}"),
        (b"\xaa\x06\x01\n\x06", FRAME, "hex: 06"),
        (b"locked\r\n\x06\x55", FRAME, "hex: 06 55"),
        (b"\xaa\x06\x01\n", FRAME, FRAME),
    ],
)
def test_a_whole_reply_may_trickle_in_after_an_echo(answer, command, reply):
    assert steer_through(answer, command, reply) is None
