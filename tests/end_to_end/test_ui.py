import re
import shutil
import socket

import pytest
from playwright.sync_api import expect, sync_playwright

from lab import SMALL, free_port, is_listening, require, wait_for


def test_a_busy_port_gets_a_clear_message(lab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is busy" in lab.call("ui", "--port", port, status=2).err


def test_a_folder_with_no_runs_is_not_served(lab):
    assert "no runs in" in lab.call("ui", "tracking.root=typo", status=2).err


@pytest.mark.slow
def test_a_browser_opens_a_sweep_compares_runs_and_sees_the_generator(lab):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "needs Chromium on the PATH")
    lab.call("-m", "evaluate", *SMALL, "gedmd.beta=1,2")
    first, _ = lab.children()
    moved = lab.root.rename(lab.folder / "moved é 100%20?")
    port = free_port()
    server = lab.start("ui", "--port", port, f"tracking.root={moved}")
    link = wait_for(lambda: re.search(r"http://127\.0\.0\.1:\S+", server.log.read_text()), server)[
        0
    ]

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.set_default_timeout(90_000)
        expect.set_options(timeout=90_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
        page.goto(link)
        row = page.locator(".ag-row", has_text="sweep of gedmd.beta")
        row.locator("button").first.click()
        for name in ("gedmd.beta=1", "gedmd.beta=2"):
            page.locator(".ag-row", has_text=name).get_by_role("checkbox").first.check()
        page.get_by_role("button", name="Compare").click()
        expect(page.get_by_text("Comparing 2 Runs").first).to_be_visible()
        expect(page.get_by_text("ks/leader", exact=True).first).to_be_attached()

        page.goto(f"{link.partition('?')[0]}/{first.info.run_id}/artifacts")
        page.get_by_text("generator_matrix.png").first.click()
        picture = page.locator("img[src^='blob:']").first
        expect(picture).to_be_visible()
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500
        browser.close()

    server.terminate()
    assert server.wait(60) == 0 and not is_listening(port)
