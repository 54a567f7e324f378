import io
import threading

import numpy as np
import pytest

import hil
from hil.cli.common.live import LiveView


class Terminal(io.StringIO):
    encoding = "utf-8"

    def isatty(self):
        return True


@pytest.mark.parametrize("beams", [1, 16, 1024])
def test_the_last_frame_shows_bars_the_leader_and_the_budget(monkeypatch, beams):
    monkeypatch.setenv("TERM", "xterm")
    screen, sim = Terminal(), hil.open_backend(beams=beams, angle_deg=20.3, seed=0)
    with LiveView(screen) as view:
        result = hil.align(sim, 2048, "sweep", listeners=view.watch(sim, 2048))
    for words in ("█", f"▲ beam {result.beam}", "0 of 2048 readings left"):
        assert words in screen.getvalue()


def test_a_stalled_terminal_does_not_hold_up_the_radio(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, sim = Terminal(), hil.open_backend(seed=0)
    stalled, flowing = threading.Event(), threading.Event()
    with LiveView(screen) as view:
        listeners = view.watch(sim, 100)
        screen.write = lambda text: stalled.set() or flowing.wait()
        assert stalled.wait(20)
        assert hil.align(sim, 100, listeners=listeners).readings > 90
        flowing.set()


@pytest.mark.parametrize("command", ["align", "sweep", "track --periods 1"])
def test_piped_output_is_plain(ub3, command):
    outcome = ub3(*command.split())
    assert outcome.status == 0
    assert not {"\x1b", "█"} & set(outcome.out + outcome.err)


def test_a_terminal_that_cannot_show_the_view_has_nothing_queued_for_it():
    screen, sim = Terminal(), hil.open_backend(seed=0)
    screen.encoding = "cp1252"
    with LiveView(screen) as view:
        listeners = view.watch(sim, 30)
        hil.track(sim, 30, period=40, periods=5, listeners=listeners, progress=view.next_period)
    assert (screen.getvalue(), len(view._events)) == ("", 0)


@pytest.mark.parametrize("rows", [4, 40])
def test_two_axes_are_a_heat_map_with_one_peak(monkeypatch, rows):
    monkeypatch.setenv("TERM", "xterm")
    screen, sim = Terminal(), hil.open_backend(rows=rows, elements=8, seed=0)
    with LiveView(screen) as view:
        hil.align(sim, 320, "sweep", listeners=view.watch(sim, 320))
    last = screen.getvalue().splitlines()[-min(rows, 14) - 5 :]
    assert sum("▲" in line and "┤" in line for line in last) == 1


def test_in_a_track_the_bar_of_a_beam_that_was_left_goes_away(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("hil.cli.common.live.GONE_AFTER_S", 0)
    screen, sim = Terminal(), hil.open_backend(seed=0)
    with LiveView(screen) as view:
        (hear,) = view.watch(sim, 30)
        view.next_period(0, 1)
        hear(hil.Probe(2), np.array([-30.0]))
        hear(hil.Probe(9), np.array([-35.0]))
    assert screen.getvalue().rpartition("▲ beam ")[2].startswith("9")


def test_a_live_sweep_fills_the_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("LINES", "40")
    screen, sim = Terminal(), hil.open_backend(beams=16)
    with LiveView(screen) as view:
        hil.sweep(sim, duration_s=0.01, listeners=view.watch(sim, 16, 0.01))
    last_frame = screen.getvalue().rpartition("\x1b[2K")[2]
    assert 30 < last_frame.count("│") + last_frame.count("┤") < 40
    assert "0 s left" in last_frame
