"""What must hold of every view."""

from playwright.sync_api import expect

PHONE, DESKTOP = (360, 740), (1440, 900)
MARKUP = "<img src=x onerror=alert(1)> Ана 张"

_TOO_SMALL = """least => [...document.querySelectorAll(
    "button, .button, select, input:not([type=checkbox]), [role=button]")]
  .filter((each) => each.checkVisibility())
  .map((each) => [each.textContent, each.getBoundingClientRect()])
  .filter(([, box]) => Math.min(box.width, box.height) < least)
  .map(([text]) => text)"""


def check_layout(page, least_target_px):
    expect(page.get_by_text("Not a certified medical device.").last).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    assert page.evaluate(_TOO_SMALL, least_target_px) == []


def tap(page, name, within=None):
    (within or page).get_by_role("button", name=name, exact=True).click()
