"""Chromium drives `ub3 panel`, against the simulator and the emulated kit."""

import json
import re
import shutil
import signal
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from support import flags, program, started, wait_until

import hil

expect.set_options(timeout=40_000)


@contextmanager
def panel(*arguments):
    with (
        started("panel", "--json", "--no-browser", *arguments) as process,
        sync_playwright() as driver,
    ):
        url = json.loads(process.stdout.readline())["url"]
        path = shutil.which("google-chrome") or program("chromium", "chromium")
        browser = driver.chromium.launch(executable_path=path)
        yield process, url, browser
        browser.close()


def opened(browser, url, width=1280):
    page = browser.new_page(viewport={"width": width, "height": 900})
    page.outside = []
    page.on("request", lambda asked: "127.0.0.1" in asked.url or page.outside.append(asked.url))
    page.goto(url)
    expect(page.get_by_text("Pattern,")).to_be_visible()
    return page


def type_in(page, label, text):
    page.get_by_label(label).fill(text)
    page.keyboard.press("Enter")


def press(page, name):
    button = page.get_by_role("button", name=name, exact=True)
    expect(button).to_be_enabled()
    button.press("Enter")  # it must all work from the keyboard


def test_the_simulator_is_aligned_shaped_and_followed():
    with panel("--angle", 17, "--seed", 1, "--budget", 40) as (process, url, browser):
        assert url.startswith("http://127.0.0.1:")
        for stranger in (url.partition("?")[0], url[:-3] + "abc"):
            with pytest.raises(urllib.error.HTTPError, match="403"):
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(stranger)
        page = opened(browser, url, width=390)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        page.get_by_label("Policy").select_option("ub3")
        press(page, "Align")
        expect(page.get_by_text("UB3's window")).to_be_visible()
        page.get_by_text("Slowly").click()
        expect(page.get_by_role("heading", name="Beam 9 at +14.5°")).to_be_visible()
        expect(page.locator("code")).to_contain_text("--policy ub3 --budget 40")
        (run_file,) = Path("runs").iterdir()
        assert hil.replay_exactly(run_file).same_answer

        type_in(page, "Null (degrees)", "<b>x</b>")
        expect(page.get_by_role("alert")).to_contain_text("'<b>x</b>' is not a number")
        press(page, "Follow")
        expect(page.get_by_text("Following")).to_be_visible()
        source = page.get_by_role("slider").nth(1)
        for _ in range(13):
            source.press("ArrowRight")
        expect(page.get_by_text("on beam 11 at +30.0°")).to_be_visible()
        press(page, "Stop")
        expect(page.get_by_text(re.compile("runs.track"))).to_be_visible()
        assert page.outside == []
        process.send_signal(signal.SIGINT)
        assert (process.wait(20), process.stderr.read()) == (130, "ub3: interrupted.\n")


def test_the_kit_is_read_only_while_watched_and_left_safe(start_kit):
    kit = start_kit(angle_deg=17, neighbour_deg=-30)
    with panel(*flags(kit), "--beams", 16) as (process, url, browser):
        idle = kit.round_trips
        time.sleep(0.5)
        assert kit.round_trips == idle
        page = opened(browser, url)
        expect(page.get_by_text("computed from the elements")).to_be_visible()
        expect(page.get_by_text("Another at 10533.0 MHz")).to_be_visible()
        expect(page.get_by_text("The array is not calibrated")).to_be_visible()
        assert page.get_by_role("slider").count() == 1, "a real source cannot be moved"
        page.get_by_label("Taper").select_option("hann")
        page.get_by_text("Measured sweep").click()
        press(page, "Hold")
        expect(page.get_by_text("Held: taper hann (swept)")).to_be_visible()
        second = opened(browser, url)
        expect(second.get_by_text("Held: taper hann (swept)")).to_be_visible()
        second.close()
        kit.scene = replace(kit.scene, source_db=40)
        expect(page.get_by_text("The receiver clips")).to_be_visible()
        page.close()

        def is_idle():
            before = kit.round_trips
            time.sleep(0.5)
            return kit.round_trips == before

        wait_until(is_idle)
        kit.pluto.dds.attributes = dict.fromkeys(kit.pluto.dds.attributes, "1")
        process.send_signal(signal.SIGINT)
        assert (process.wait(20), kit.transmitter_is_safe) == (130, True)


def test_the_page_says_when_the_kit_has_died(start_kit):
    kit = start_kit()
    with panel(*flags(kit)) as (process, url, browser):
        page = opened(browser, url)
        kit.phaser_server.stop()
        expect(page.get_by_role("alert").first).to_contain_text("the Phaser at", timeout=20_000)
        assert process.wait(20) == 1
