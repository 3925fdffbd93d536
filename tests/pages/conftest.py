import pytest
from playwright.sync_api import expect, sync_playwright

FLAGS = ["--disable-gpu", "--disable-background-networking", "--no-proxy-server"]
PATIENCE_MS = 30_000


@pytest.fixture(scope="package")
def browser(program):
    with sync_playwright() as playwright:
        expect.set_options(timeout=PATIENCE_MS)
        yield playwright.chromium.launch(executable_path=program("chromium"), args=FLAGS)


@pytest.fixture
def open_page(browser):
    """open_page(url, size). A script's error, or a request to anywhere else, fails the test."""
    contexts, faults = [], []

    def opened(url, size):
        contexts.append(browser.new_context(viewport={"width": size[0], "height": size[1]}))
        page, origin = contexts[-1].new_page(), "/".join(url.split("/")[:3])
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
        page.on(
            "request",
            lambda r: r.url.startswith((origin, "data:", "blob:")) or faults.append(r.url),
        )
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(url)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []
