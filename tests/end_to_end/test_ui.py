import os
import re
import shutil
import socket
from contextlib import contextmanager
from pathlib import Path

import pytest
from mlflow import MlflowClient
from playwright.sync_api import expect, sync_playwright

from lab import SMALL, free_port, is_listening, require, wait_for
from laserkoop.experiment.results.result import plain
from laserkoop.experiment.tracking.homes import path_of

MARKUP = r"# <b>a</b> *b* _c_ d_e_f `g` [h](i) ![j](k) ~~l~~ &amp; :smile: @m http://n.invalid | \*"


def test_a_busy_port_gets_a_clear_message(lab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is busy" in lab.call("ui", "--port", port, status=2).err


def test_a_folder_with_no_runs_is_not_served(lab):
    assert "no runs in" in lab.call("ui", "tracking.root=typo", status=2).err


@contextmanager
def browser_page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "needs Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1500, "height": 560})
        page.set_default_timeout(90_000)
        expect.set_options(timeout=90_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1)|/assistant/"), lambda r: r.abort())
        # On a first visit, MLflow's assistant would take a quarter of the page.
        page.add_init_script("localStorage['mlflow.assistant.fab.autoOpenedOnFirstLoad_v1'] = true")
        yield page
        browser.close()


def photograph(page, name):
    """LASERKOOP_SCREENSHOTS=docs/images renews the manual's pictures."""
    if folder := os.environ.get("LASERKOOP_SCREENSHOTS"):
        page.wait_for_timeout(3000)
        page.screenshot(path=Path(__file__).parents[2] / folder / name)


def cell(page, row, column):
    return page.locator(f".ag-row[row-index='{row}'] [col-id='{column}']")


def check_table(page, link, ranked):
    page.goto(link)
    expect(page.get_by_text(f"{len(ranked)} matching runs")).to_be_visible()
    for row, run in enumerate(ranked):
        for key in ("gedmd.lam", "gedmd.degree"):
            expect(cell(page, row, f"params.`{key}`")).to_have_text(run.data.params[key])
        score = cell(page, row, "metrics.`ks/leader`")
        expect(score).to_be_in_viewport()
        assert float(score.inner_text()) == pytest.approx(run.data.metrics["ks/leader"])
    photograph(page, "ui.png")


def check_charts(page, count):
    page.set_viewport_size({"width": 1500, "height": 1750})
    page.goto(f"{page.url}&compareRunsMode=CHART")
    for name in ("gedmd.lam", "gedmd.degree", "ks/leader"):
        expect(page.locator(".parcoords .dimension", has_text=name)).to_be_visible()
    expect(page.locator(".scatterlayer .point")).to_have_count(2 * count)
    pictures = page.locator("img[src^='blob:']")
    for number in range(count):
        width = pictures.nth(number).evaluate("one => one.decode().then(() => one.naturalWidth)")
        assert width > 500
    first, last = (pictures.nth(number).bounding_box() for number in (0, count - 1))
    assert last["x"] > first["x"] and last["y"] == pytest.approx(
        first["y"], abs=first["height"] / 2
    )
    photograph(page, "ui-charts.png")


def check_run(page, link, single):
    page.goto(link)
    expect(page.get_by_text("1 matching run")).to_be_visible()
    expect(cell(page, 0, "metrics.`ks/leader`")).to_be_visible()
    page.get_by_role("link", name=single.info.run_name).click()
    expect(page.get_by_text(MARKUP, exact=True)).to_be_attached()
    expect(page.locator("li", has_text="ks/leader: ")).to_be_attached()
    expect(page.get_by_text("Created by")).to_be_visible()
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("generator_matrix.png").first.click()
    expect(page.locator("img[src^='blob:']").first).to_be_visible()
    page.goto(link.replace("/runs?", "/models?").partition("&")[0])
    expect(page.get_by_role("link", name="model", exact=True).first).to_be_visible()


@pytest.mark.slow
def test_a_browser_sees_the_newest_sweep_ranked_its_charts_and_a_single_run(lab):
    lab.call("evaluate", *SMALL)
    lab.call("-m", "evaluate", *SMALL, "gedmd.degree=3,4", "gedmd.lam=1e-7,1e-5")
    single = lab.runs()[0]
    note = f"{plain(MARKUP)}\n\n{single.data.tags['mlflow.note.content']}"
    lab.client.set_tag(single.info.run_id, "mlflow.note.content", note)
    ranked = sorted(lab.children(), key=lambda run: run.data.metrics["ks/leader"])
    moved = lab.root.rename(lab.folder / "moved é 100%20?")
    port = free_port()
    server = lab.start("ui", "--port", port, f"tracking.root={moved}")
    wait_for(lambda: "Ctrl-C" in server.log.read_text(), server)
    sweep, singles = re.findall(r"http://127\.0\.0\.1:\S+", server.log.read_text())

    with browser_page() as page:
        check_table(page, sweep, ranked)
        check_charts(page, len(ranked))
    with browser_page() as page:
        check_run(page, singles, single)

    served = MlflowClient(f"http://127.0.0.1:{port}")
    made = served.create_run(served.create_experiment("made in the UI")).info
    served.log_text(made.run_id, "kept", "note.txt")
    server.terminate()
    assert server.wait(60) == 0 and not is_listening(port)
    assert path_of(made.artifact_uri).is_relative_to(moved)
    assert (path_of(made.artifact_uri) / "note.txt").read_text() == "kept"
