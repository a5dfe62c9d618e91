import shutil
from urllib.parse import urlparse

import numpy as np
import pytest
from report.outcomes import arm, dive, voyage

from marine_task_control.report.page import write_report
from marine_task_control.simulation.figures import (
    Link,
    Linkage,
    Outline,
    Plot,
    Scene,
    Series,
    Table,
    Track,
)
from marine_task_control.simulation.outcome import Outcome

in_browser = pytest.mark.browser
NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
PIXELS_OF_COLOUR = """([selector, series]) => {
  const canvas = document.querySelector(selector), found = [];
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const wanted = colour(series).match(/\\w\\w/g).map((hex) => parseInt(hex, 16));
  for (let i = 0; i < data.length / 4; i++) {
    if (data[4 * i + 3] > 200 && wanted.every((v, k) => Math.abs(data[4 * i + k] - v) < 30))
      found.push([i % canvas.width, Math.floor(i / canvas.width)]);
  }
  return found;
}"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    """Open an outcome's page without a network. It may neither fail nor ask for anything."""
    page, faults = browser.new_page(offline=True, viewport={"width": 1200, "height": 1600}), []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request))

    def show(outcome, fragment=""):
        path = tmp_path / "new" / "report.html"
        write_report(outcome, path)
        page.goto(path.as_uri() + fragment)
        return page

    yield show
    page.close()
    assert faults == []


def pixels(page, selector="#scene canvas", series=0):
    page.evaluate(NEXT_FRAME)
    return np.array(page.evaluate(PIXELS_OF_COLOUR, [selector, series]))


def clock(page):
    page.evaluate(NEXT_FRAME)
    return float(page.inner_text("#clock").split()[0])


def test_a_long_run_makes_a_small_page_and_tables_alone_need_no_script(tmp_path):
    write_report(voyage(100_000), tmp_path / "long.html")
    write_report(Outcome("t", tables=voyage().tables), tmp_path / "tables.html")
    assert (tmp_path / "long.html").stat().st_size < 500_000
    assert "<script" not in (tmp_path / "tables.html").read_text("utf-8")


@in_browser
def test_the_page_says_what_came_of_the_run(show):
    page = show(voyage())
    assert page.inner_text("#verdict") == "Failed: 1 of 2 checks"
    text = page.inner_text("main")
    for words in ("219.5 m", "at least 200 m", "not measured", "Current (m/s)", "261.2"):
        assert words in text
    assert page.get_attribute("td a", "href") == "runs/a%20b/report.html"


@in_browser
def test_playback(show):
    page = show(voyage(), "#t=150")
    assert clock(page) == 150
    early = pixels(page)
    page.fill("#time", "0.75")
    assert clock(page) == 450
    assert pixels(page)[:, 1].min() < early[:, 1].min() - 100
    page.click("#play")
    page.wait_for_function("player.now > 450")
    page.click("#play")
    assert 450 < clock(page) == clock(page) < 600
    page.select_option("#speed", "5000")
    page.click("#play")
    page.wait_for_selector("#play:text-is('Play')")
    assert clock(page) == 600


@in_browser
def test_the_map_has_north_up_east_right_and_one_scale(show):
    corner = Track("", np.arange(3.0), np.array([[0, 0, 0], [300, 0, 0], [300, 600, 0]]))
    page = show(Outcome("map", scene=Scene("map", (corner,))))
    x, y = pixels(page).T
    assert np.ptp(x) / np.ptp(y) == pytest.approx(2, rel=0.02)
    assert x[y.argmax()] < x.min() + 3
    assert y[x.argmax()] < y.min() + 10
    page.click("#zoom-out")
    assert np.ptp(pixels(page)[:, 0]) == pytest.approx(np.ptp(x) / 1.6, rel=0.02)


@in_browser
def test_a_plot_shows_one_sample_in_100_000_and_can_be_read_and_zoomed(show):
    time = np.linspace(0, 100, 100_000)
    values = np.where(np.arange(len(time)) == 25_000, 500.0, time)
    page = show(Outcome("plot", plots=(Plot("spike", "m", (Series("a", time, values),)),)))
    x, y = pixels(page, ".plot canvas").T
    assert (x[y.argmin()] - x.min()) / np.ptp(x) == pytest.approx(0.25, abs=0.02)
    box = page.locator(".plot canvas").bounding_box()
    page.mouse.click(box["x"] + x.min() + 0.5 * np.ptp(x), box["y"] + 50)
    assert clock(page) == pytest.approx(50, abs=2)
    assert float(page.inner_text(".legend output")) == pytest.approx(clock(page), abs=0.06)
    page.mouse.down()
    page.mouse.move(box["x"] + float(x.max()), box["y"] + 50)
    page.mouse.up()
    assert page.evaluate("player.window") == pytest.approx([50, 100], abs=2)


@in_browser
@pytest.mark.parametrize(("outcome", "duration"), [(arm, 20), (dive, 900)])
def test_3d_scenes_turn(show, outcome, duration):
    page = show(outcome())
    before = pixels(page)
    page.mouse.move(500, 300)
    page.mouse.down()
    page.mouse.move(650, 330)
    assert (len(before) > 300, clock(page)) == (True, duration)
    assert not np.array_equal(pixels(page), before)
    page.mouse.up()
    page.click("#fit")
    assert len(pixels(page)) == pytest.approx(len(before), rel=0.05)


@in_browser
def test_text_stays_text(show):
    name = "</script></title><!--<script>\"'><img src=x onerror=alert(1)> &amp; {0} \\"
    page = show(voyage(name=name))
    assert page.title() == page.inner_text("h1") == name
    assert name in page.inner_text("#scene .legend")
    assert page.locator("img").count() == 0
    targets = ("javascript:alert(1)", "//localhost/a", "\\\\localhost\\a")
    links = Table("links", ("link",), tuple((Link("x", target),) for target in targets))
    page = show(Outcome("\ud800", tables=(links,)))
    for address in page.eval_on_selector_all("a", "links => links.map((link) => link.href)"):
        assert urlparse(address)[:2] == ("file", "")


@in_browser
@pytest.mark.parametrize("view", ["map", "water"])
def test_records_that_are_empty_single_or_not_finite(show, view):
    records = [np.array(values, float) for values in ([], [1], [np.nan] * 2, [0, np.inf, 1e300])]
    spread = [(np.arange(len(v)), v, np.repeat(v, 3).reshape(-1, 3)) for v in records]
    scene = Scene(
        view,
        tuple(Track("t", time, points, values, np.nan, 1) for time, values, points in spread),
        tuple(Outline("o", points, "area") for _, _, points in spread),
        linkages=tuple(Linkage("l", time, points[:, None]) for time, _, points in spread),
    )
    plots = [Plot("p", "", (Series("s", t, v),), (("l", np.inf),)) for t, v, _ in spread]
    page = show(Outcome("odd", scene=scene, plots=(*plots, Plot("none", "", ()))))
    assert clock(page) == 2
    assert len(pixels(page, series=1)) > 10
