import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from report_cases import AWKWARD_NAMES, compared_backtest, in_language, outcome, save

from beban.tasks._backtest.page import backtest_page
from beban.tasks._stages.report.pages import write_latest
from beban.tasks._store import Store

FLAWS = """() => {
  document.querySelectorAll("details").forEach(fold => fold.open = true);
  const width = document.documentElement.clientWidth, flaws = [];
  if (document.documentElement.scrollWidth > width) flaws.push("the page scrolls sideways");
  for (const plot of document.querySelectorAll(".plot")) {
    let edge = 0;
    for (const label of plot.querySelectorAll(".x")) {
      if (getComputedStyle(label).visibility == "hidden") continue;
      const box = label.getBoundingClientRect();
      if (box.left < edge) flaws.push(`${label.textContent} overlaps its neighbour`);
      edge = box.right;
    }
    for (const label of plot.querySelectorAll("span, b")) {
      const box = label.getBoundingClientRect();
      if (box.left < 0 || box.right > width) flaws.push(`${label.textContent} is clipped`);
    }
    if (!plot.querySelector("path[d^=M]")) flaws.push("a chart is empty");
  }
  return flaws;
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
        path = next(found, playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("no Chromium was found")
        yield playwright.chromium.launch(executable_path=path)


def check(browser, path):
    """Open the page at a desktop's and a phone's width, and return it."""
    page, requests, errors = browser.new_page(offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.goto(path.as_uri())
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(FLAWS) == []
    assert requests == [path.as_uri()]
    assert errors == []
    return page


@pytest.mark.parametrize(
    ("case", "language"), [("ordinary", "en"), ("eid", "id"), ("year", "id"), ("negative", "en"), ("dirty", "id")]
)
def test_the_daily_page_opens_offline_with_no_error_and_nothing_clipped(browser, tmp_path, case, language):
    store, run = Store(tmp_path), in_language(outcome(case), language)
    save(store, run, AWKWARD_NAMES[0])
    write_latest(store, {AWKWARD_NAMES[0]: run.date}, {}, language)
    page = check(browser, tmp_path / "reports/latest.html")
    assert page.inner_text("h1") == AWKWARD_NAMES[0]
    page.set_viewport_size({"width": 1280, "height": 800})
    curve = page.locator(".plot").first.bounding_box()
    assert curve["y"] + curve["height"] <= 800


def test_the_index_sorts_and_leads_to_each_report(browser, tmp_path):
    store, run = Store(tmp_path), outcome("ordinary")
    for name, capacity in zip(AWKWARD_NAMES, (20_000, 90_000), strict=True):
        save(store, replace(run, settings=run.settings.model_copy(update={"capacity": capacity})), name)
    write_latest(store, dict.fromkeys(AWKWARD_NAMES, run.date), {"dead": "no readings"}, "en")
    page = check(browser, store.root / "reports/latest.html")
    for order in (AWKWARD_NAMES, AWKWARD_NAMES[::-1]):
        page.get_by_role("button", name="Share of capacity").click()
        assert page.locator("tbody th b").all_inner_texts() == [*order, "dead"]
    for name in AWKWARD_NAMES:
        page.locator("tr", has_text=name).get_by_text("Report").click()
        assert page.inner_text("h1") == name
        page.go_back()


@pytest.mark.parametrize("language", ["en", "id"])
def test_the_backtests_page_opens_offline_with_no_error_and_nothing_clipped(browser, tmp_path, language):
    path = tmp_path / "report.html"
    path.write_bytes(backtest_page(in_language(compared_backtest(), language)))
    assert check(browser, path).inner_text("h1") == "Simulated feeder"
