import itertools
import math
import threading
from pathlib import Path

import pytest
from serial_peers import FakeGrbl, FakeGs232, Motor
from support import wait_until

import hil
from drivers.turntables import grbl, gs232
from drivers.turntables import turntable as table


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    for module in (table, grbl):
        monkeypatch.setattr(module, "POLL_EVERY_S", 0.01)
    for module in (grbl, gs232):
        monkeypatch.setattr(module, "REPLY_WITHIN_S", 0.5)
    monkeypatch.setattr(grbl, "BOOTS_WITHIN_S", 0.05)
    monkeypatch.setattr(table, "REPEAT_MOVE_AFTER_S", 0.2)
    monkeypatch.setattr(table, "STALLED_AFTER_S", 1.5)


both = pytest.mark.parametrize(("name", "fake"), [("grbl", FakeGrbl), ("gs232", FakeGs232)])


@pytest.mark.parametrize(
    "form",
    [
        "+0{:03d}+0045\r\n",
        "+0{:03d}\r",
        "AZ={:03d}  EL=010\r\n",
        "AZ={:03d}EL=000\r",
        "AZ={:04d}EL=000\r\n",
        "\r\n\r\nAZ={:03d}\r\n\r\n",
    ],
)
def test_every_gs232_reply(form):
    with FakeGs232() as peer:
        peer.form, peer.noise, peer.ignores_moves = form, b"\xfe\x00#\r", 1
        with hil.open_turntable("gs232", port=peer.port) as turntable:
            assert (turntable.move_to(-30), peer.position) == (-30, 150)
    assert set(peer.heard) == {b"C\r", b"M150\r"}


@pytest.mark.parametrize("frame", ["MPos", "WPos"])
def test_grbl_in_work_coordinates(frame):
    with FakeGrbl() as peer:
        peer.frame, peer.offset, peer.noise = frame, 7.0, b"[MSG:Pgm End]\r\n<Id\xff\r\n"
        with hil.open_turntable("grbl", port=peer.port, table_reversed=True) as turntable:
            assert (turntable.move_to(12.5), peer.position) == (12.5, -12.5)


@pytest.mark.parametrize(("at_deg", "assumed", "position"), [(None, True, 10), (4, False, 6)])
def test_a_grbl_that_restarts_on_opening_has_no_position(monkeypatch, at_deg, assumed, position):
    monkeypatch.setattr(grbl, "BOOTS_WITHIN_S", 5)
    with FakeGrbl() as peer:
        threading.Timer(0.3, peer.say, [b"$0=10\r\n" + peer.banner + b">:error:7\r\n"]).start()
        with hil.open_turntable("grbl", port=peer.port, table_at_deg=at_deg) as turntable:
            turntable.move_to(10)
            assert (turntable.position_is_assumed, peer.position) == (assumed, position)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        *(({"refusal": code.encode()}, code) for code in grbl.MEANINGS),
        ({"refusal": b"ALARM:8"}, "ALARM:8"),
        ({"refusal": FakeGrbl.banner}, "was reset"),
        ({"refusal": b"GrblHAL 1.1f ['$' or '$HELP' for help]"}, "was reset"),
        ({"state": "Alarm"}, "Alarm"),
        ({"state": "Hold:0"}, "Hold"),
        ({"state": "Hold:1"}, "Hold"),
        ({"state": "Run"}, "no nearer"),
    ],
)
def test_grbls_troubles(fault, words):
    with FakeGrbl() as peer, hil.open_turntable("grbl", port=peer.port) as turntable:
        vars(peer).update(fault)
        with pytest.raises(hil.HardwareError, match=words):
            turntable.move_to(20)
        wait_until(lambda: peer.heard[-1] == b"\x85")


def test_a_gs232_that_rejects_everything():
    with FakeGs232() as peer:
        peer.form = "?>\r"
        with pytest.raises(hil.HardwareError, match="rejects"):
            hil.open_turntable("gs232", port=peer.port)


@both
@pytest.mark.parametrize(
    ("fault", "words"), [("jammed", "no nearer"), ("silent", "no valid reply")]
)
def test_a_failed_move_is_stopped(name, fake, fault, words):
    with fake() as peer, hil.open_turntable(name, port=peer.port) as turntable:
        setattr(peer, fault, True)
        with pytest.raises(hil.HardwareError, match=words):
            turntable.move_to(40)
        wait_until(lambda: peer.heard[-1] in (b"S\r", b"\x85"))


@both
def test_limits_come_first_and_a_jump_is_a_reset(name, fake):
    with fake() as peer, hil.open_turntable(name, port=peer.port) as turntable:
        heard = len(peer.heard)
        for angle_deg in (91, math.nan):
            with pytest.raises(hil.UsageError):
                turntable.move_to(angle_deg)
        assert len(peer.heard) == heard
        turntable.move_to(8)
        peer.position = peer.target = 0
        with pytest.raises(hil.HardwareError, match="by itself"):
            turntable.confirm_still()


def test_the_real_rotctld(rotctld):
    with hil.open_turntable("rotctld", port=rotctld, table_limits_deg=(-360, 360)) as turntable:
        assert turntable.move_to(-1.5) == -1.5
        with pytest.raises(hil.UsageError, match="from -180 to 450"):
            turntable.move_to(-200)


class FakeRotctld(Motor):
    wraps = False

    def answer(self, command):
        if command == b"+p\n":
            self.step()
            shown = self.position % 360 if self.wraps else self.position
            return b"get_pos:\nAzimuth: %.2f\nElevation: 0.00\nRPRT 0\n" % shown
        if command == b"+S\n":
            self.target = self.position
        if command.startswith(b"+P"):
            self.target = float(command.split()[1])
        return b"RPRT 0\n"


@pytest.mark.parametrize(
    ("name", "fake", "glitch"),
    [
        ("gs232", FakeGs232, b"+0999+0000\r"),
        ("gs232", FakeGs232, b"+0200+0000\r"),  # the very target, long before it is there
        ("grbl", FakeGrbl, b"<Idle|WPos:-812.000,0.000,0.000>\r\n"),
        ("rotctld", FakeRotctld, b"get_pos:\nAzimuth: 999.00\nRPRT 0\n"),
        ("rotctld", FakeRotctld, b"get_pos:\nRPRT -5\n"),
        ("rotctld", FakeRotctld, b""),
    ],
)
def test_one_lost_or_absurd_position_at_any_moment_does_no_harm(monkeypatch, name, fake, glitch):
    monkeypatch.setattr("drivers.turntables.rotctld.REPLY_WITHIN_S", 0.1)
    monkeypatch.setattr(gs232, "PAUSE_AFTER_WRITE_S", 0)
    for bad_turn in range(0, 20, 1 if glitch else 3):
        with fake() as peer:
            turns, answer, start_deg = itertools.count(), peer.answer, peer.position

            def glitching(command, turns=turns, answer=answer, bad_turn=bad_turn):
                is_query = command in (b"C\r", b"?", b"+p\n")
                return glitch if is_query and next(turns) == bad_turn else answer(command)

            peer.answer = glitching
            with hil.open_turntable(name, port=peer.port, table_at_deg=0) as turntable:
                assert (turntable.move_to(20), peer.position) == (20, start_deg + 20)
                turntable.confirm_still()


def test_hamlib_is_stopped_on_its_long_way_round(start_rotctld):
    with FakeGs232() as peer:
        peer.position = peer.target = 10
        port = start_rotctld("-m", "601", "-r", peer.port)
        with (
            hil.open_turntable("rotctld", port=port, table_limits_deg=(-45, 45)) as turntable,
            pytest.raises(hil.HardwareError, match=r"moved away.*--table-zero"),
        ):
            turntable.move_to(-20)
        assert [c for c in peer.heard if c.startswith(b"W")] == [b"W340 045\r"]
        wait_until(lambda: peer.target == peer.position)
        assert peer.position <= 18


@pytest.mark.parametrize(
    ("name", "fake"), [("grbl", FakeGrbl), ("gs232", FakeGs232), ("rotctld", FakeRotctld)]
)
@pytest.mark.parametrize(("step_deg", "furthest_deg"), [(-4, 8), (1, 13)])
def test_a_table_that_runs_away_or_past_its_limit_is_stopped(name, fake, step_deg, furthest_deg):
    with fake() as peer:
        zero_deg = peer.position

        def run_on():
            peer.position += step_deg * (peer.target != zero_deg)

        peer.step = run_on
        with (
            hil.open_turntable(name, port=peer.port, table_limits_deg=(-45, 10)) as turntable,
            pytest.raises(hil.HardwareError, match="--table-zero"),
        ):
            turntable.move_to(10)
        wait_until(lambda: peer.heard[-1] in (b"S\r", b"\x85", b"+S\n"))
        assert abs(peer.position - zero_deg) <= furthest_deg


def test_a_rotator_that_reports_headings():
    with FakeRotctld() as peer:
        peer.wraps = True
        for angles_deg in ([-15, 10, -40], [-20, 45]):  # the second sitting starts at 320
            with hil.open_turntable(
                "rotctld", port=peer.port, table_limits_deg=(-45, 45)
            ) as turntable:
                assert [turntable.move_to(angle_deg) for angle_deg in angles_deg] == angles_deg


def test_a_table_that_is_parked_beyond_its_limits_may_come_back():
    with FakeGs232() as peer:
        peer.position = peer.target = 0
        with hil.open_turntable("gs232", port=peer.port) as turntable:
            assert turntable.move_to(-80) == -80


@pytest.mark.parametrize("first", [("--table-zero", 170), ("--table-at", 10)])
def test_a_resumed_campaign_keeps_the_tables_zero(ub3, first):
    with FakeGs232() as peer:
        line = [
            "campaign",
            "--turntable",
            "gs232",
            "--port",
            peer.port,
            "--angles=0,20",
            "--repeats",
            1,
        ]
        ub3(*line, *first, "--out", "whole.jsonl")
        Path("cut.jsonl").write_text(Path("whole.jsonl").read_text().rpartition('"angle_done"')[0])
        peer.position = peer.target = 175
        assert ub3(*line, "--resume", "cut.jsonl", "--table-zero", 160).refused(
            2, "--table-zero 170"
        )
        if "--table-at" in first:
            assert ub3(*line, *first, "--resume", "cut.jsonl").refused(2, "--table-zero 170")
        assert (ub3(*line, "--resume", "cut.jsonl").status, peer.position) == (0, 190)
