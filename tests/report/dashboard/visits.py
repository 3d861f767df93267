"""A person at a browser."""

from contextlib import contextmanager

import numpy as np
from playwright.sync_api import expect

TOKEN = "the-token"
PATIENCE_MS = 60_000
DESKTOP, PHONE = 1280, 390

_HOLD_BACK = """stalled => {
  const original = fetch;
  window.fetch = async (url, options) => {
    const route = url.match(/api.([^?]*)/)[1];
    while ([...stalled, sessionStorage.getItem("slow")].includes(route)) {
      await new Promise((resume) => addEventListener("go", resume, { once: true }));
    }
    return original(url, options);
  };
}"""


def centre(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


class Visitor:
    """On a phone, they use a finger. The routes in `stalled` never answer, and cost nothing."""

    def __init__(self, browser, address, width, *, token=TOKEN, stalled=("goal",)):
        self.address, self.token, self.width, self.faults = address, token, width, []
        self.page = browser.new_page(
            viewport={"width": width, "height": 900},
            has_touch=width == PHONE,
            locale="en-GB",
            timezone_id="UTC",
            reduced_motion="reduce",
        )
        self.page.add_init_script(f"({_HOLD_BACK})({list(stalled)})")
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.faults.append(error.stack or error.message))
        self.page.on("console", lambda message: self.faults.append(message.text))
        self.page.on("request", self._note)
        self.page.on("response", self._note_refusal)

    def _note(self, request):
        if not request.url.startswith(
            (f"{self.address}/", f"blob:{self.address}/", "data:", "file:")
        ):
            self.faults.append(f"a request to {request.url}")

    def _note_refusal(self, response):
        if not response.ok and response.status != 304:
            self.faults.append(f"{response.url}: {response.status}")

    def _check_width(self):
        if self.page.evaluate("document.documentElement.scrollWidth") > self.width:
            self.faults.append(f"{self.page.url} is wider than the screen")

    def open(self, path):
        self._check_width()
        self.page.goto(f"{self.address}{path}#token={self.token}")
        return self._loaded()

    def go_to(self, name):
        self._check_width()
        self.page.get_by_role("link", name=name).click()
        expect(self.page).to_have_title(f"{name} · Motepilot")
        return self._loaded()

    def leave(self):
        self._check_width()
        self.page.context.close()

    def _loaded(self):
        expect(self.page.locator("main")).to_have_attribute("aria-busy", "false")
        return self

    def look_again(self):
        """As on coming back to the tab, which spares the wait for the page's next look."""
        self.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def mark(self, key, map_id="map"):
        return self.page.locator(f'#{map_id} .mark[data-key="{key}"]')

    def marked(self, shape, map_id="map"):
        """The names of the sites that are drawn with this shape."""
        marks = self.page.locator(f"#{map_id} .mark:has(.{shape})")
        return set(marks.evaluate_all("marks => marks.map(mark => mark.dataset.key)"))

    def point_at(self, pixel):
        (self.page.touchscreen.tap if self.width == PHONE else self.page.mouse.move)(*pixel)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def type_in(self, label, text):
        field = self.page.get_by_label(label, exact=True)
        field.fill(text)
        field.blur()

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return download.value.path().read_text()

    def take_tool(self, name):
        self.page.locator("#tools").get_by_label(name).check()

    def open_the_curve(self):
        self.page.locator("#trade summary").click()

    def wait_for_the_plan(self):
        expect(self.page.locator("#map")).to_have_attribute("aria-busy", "false")

    @contextmanager
    def slow(self, route):
        """Requests to this route are held back until the block ends, also after a reload."""
        self.page.evaluate("route => sessionStorage.setItem('slow', route)", route)
        yield
        self.page.evaluate("sessionStorage.removeItem('slow'), dispatchEvent(new Event('go'))")
