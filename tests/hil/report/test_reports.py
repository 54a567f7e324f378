import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from support import SAMPLES, figures_of, program

import hil

HOSTILE = "<script>document.title='ran'</script>$\\bad{ & é"
CHROMIUM_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync
    --disable-background-networking --disable-component-update --allow-file-access-from-files"""
# Frames give exact widths, which a headless window does not.
HARNESS = """<iframe src="page.html" width="1280"></iframe>
<iframe src="page.html" width="360"></iframe>
<script>onload = () => { document.body.textContent = JSON.stringify([0, 1].map(n => {
  const page = frames[n].document, root = page.documentElement;
  return {overflow: root.scrollWidth > root.clientWidth, scripts: page.scripts.length,
          drawn: [...page.images].map(image => image.naturalWidth > 0), text: page.body.innerText};
})) }</script>"""


def page_of(ub3, file):
    assert ub3("report", file, "--out", "page.html").status == 0
    return Path("page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "headline", "figures"),
    [
        ("align-v1.jsonl", "Beam 4 at", 3),
        ("track-v1.jsonl", "Tracked 2 periods", 3),
        ("campaign-v1.jsonl", "over 2 angles", 2),
        ("results-v1.json", "within 1 dB", 4),
    ],
)
def test_the_answer_leads_the_settings_trail_and_nothing_is_fetched(ub3, name, headline, figures):
    page = page_of(ub3, SAMPLES / name)
    assert headline in re.search("<h1>(.*)</h1>", page)[1]
    assert (
        page.index("<h1>") < page.rindex("<img") < page.index("Settings") < page.index("Versions")
    )
    assert page.count('src="data:') == page.count("src=") == figures
    assert "http:" not in page and "https:" not in page


@pytest.mark.parametrize("kind", ["align", "track", "campaign"])
@pytest.mark.parametrize("lines", [1, 4])
def test_a_run_that_was_cut_short(ub3, kind, lines):
    kept = (SAMPLES / f"{kind}-v1.jsonl").read_text().splitlines(keepends=True)[:lines]
    Path("cut.jsonl").write_text("".join(kept))
    assert "did not finish (incomplete)" in page_of(ub3, "cut.jsonl")


def test_beams_with_no_angle_and_nothing_detected(ub3):
    hil.find_beam(lambda beam: None, 4, 10, out="run.jsonl")
    assert "Nothing was detected" in page_of(ub3, "run.jsonl")


def test_a_replay(ub3):
    ub3("replay", SAMPLES / "sweep-v1.jsonl", "--budget", 40, "--out", "replay.json")
    assert "with 40 readings" in page_of(ub3, "replay.json")


def test_figures_for_a_paper_and_on_ones_own_axes(ub3):
    for file_format, mark in [("png", b"PNG"), ("svg", b"xml"), ("pdf", b"PDF")]:
        paths = hil.save_figures(SAMPLES / "track-v1.jsonl", "figure", file_format)
        assert [mark in Path(path).read_bytes()[:8] for path in paths] == [True] * 3
    axes = Figure().add_subplot()
    hil.plot(SAMPLES / "align-v1.jsonl", "probes", axes)
    run = hil.read_run(SAMPLES / "align-v1.jsonl")
    assert axes.lines[0].get_ydata().tolist() == [b.beam for b in run.blocks for _ in b.rss_db]


def test_in_a_browser_at_desktop_and_phone_widths(ub3):
    text = (SAMPLES / "campaign-v1.jsonl").read_text().replace('"ub3"', json.dumps(HOSTILE))
    Path("run.jsonl").write_text(text.replace('"dBm"', json.dumps(HOSTILE)))
    page_of(ub3, "run.jsonl")
    Path("harness.html").write_text(HARNESS)
    browser = shutil.which("google-chrome") or program("chromium", "chromium")
    command = [browser, *CHROMIUM_FLAGS.split(), f"--user-data-dir={Path('profile').resolve()}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += ["--dump-dom", Path("harness.html").resolve().as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=90).stdout
    for view in json.loads(re.search(r"<body>(.*)</body>", dom, re.S)[1]):
        assert (view["overflow"], view["scripts"], view["drawn"]) == (False, 0, [True] * 2)
        assert "&lt;script&gt;document.title" in view["text"]


def drawn(source, name):
    hil.plot(source, name, axes := Figure().add_subplot())
    return axes


def test_two_axes_are_a_heat_map_with_the_probes_on_it():
    sim = hil.open_backend(rows=4, elements=8, seed=0)
    result = hil.align(sim, 12, "guided", out="run.jsonl")
    axes = drawn("run.jsonl", "levels")
    assert axes.images[0].get_array().data == pytest.approx(sim.true_rss_db().reshape(4, 8))
    read, chosen = ({(y, x) for x, y in line.get_xydata()} for line in axes.lines)
    narrow = [block for block in hil.read_run("run.jsonl").blocks if block.weights is None]
    assert read == {divmod(block.beam, 8) for block in narrow}
    assert chosen == {divmod(result.beam, 8)}


def test_a_campaigns_patterns_are_angle_against_beam():
    pattern_db = hil.read_trace(SAMPLES / "campaign-v1.jsonl").rss_db
    image = drawn(SAMPLES / "campaign-v1.jsonl", "patterns").images[0].get_array().data
    assert image == pytest.approx(pattern_db.T)


def test_a_trace_shows_its_sweeps_and_its_doubts(ub3):
    Path("t.csv").write_text("-50,-100,-53\n-61,-60,-100\n")
    assert "--missing=-100" in page_of(ub3, "t.csv")
    image = drawn(hil.read_trace("t.csv", missing=-100), "sweeps").images[0].get_array()
    assert image.filled(9).tolist() == [[0, 9, -3], [-1, 0, 9]]


def test_a_bench_has_a_panel_for_each_link():
    found = hil.bench(budgets=[40, 60], beams=[8, 16], distances_m=[20, 80], trials=2, workers=1)
    assert [len(axes.lines) for axes in figures_of(found)["success"].axes] == [2] * 4


def test_settings_are_folded_and_only_those_that_apply(ub3):
    ub3("align", "--snr", 0, "--out", "run.jsonl")
    settings = page_of(ub3, "run.jsonl").partition("<details>")[2]
    assert "snr_db" in settings
    assert not any(name in settings for name in ("blockage", "distance_m", "no_source"))
