"""A person at a browser."""

from playwright.sync_api import expect

TOKEN = "the-token"
PATIENCE_MS = 60_000


class Visitor:
    def __init__(self, browser, address, *, token=TOKEN, width=1280):
        self.address, self.token, self.faults = address, token, []
        self.page = browser.new_page(viewport={"width": width, "height": 900}, timezone_id="UTC")
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("console", lambda message: self.faults.append(message.text))
        self.page.on("request", self._note)
        self.page.on("response", self._note_refusal)

    def _note(self, request):
        if not request.url.startswith((f"{self.address}/", f"blob:{self.address}/", "data:")):
            self.faults.append(f"a request to {request.url}")

    def _note_refusal(self, response):
        if not response.ok and response.status != 304:
            self.faults.append(f"{response.url}: {response.text()}")

    def open(self, path):
        self.page.goto(f"{self.address}{path}#token={self.token}")
        return self._loaded()

    def go_to(self, name):
        self.page.get_by_role("link", name=name).click()
        expect(self.page).to_have_title(f"{name} · Motepilot")
        return self._loaded()

    def _loaded(self):
        expect(self.page.locator("main")).to_have_attribute("aria-busy", "false")
        return self

    def mark(self, key, map_id="map"):
        return self.page.locator(f'#{map_id} .mark[data-key="{key}"]')

    def marked(self, shape):
        """The names of the plan's sites that are drawn with this shape."""
        marks = self.page.locator(f"#map .mark:has(.{shape})")
        return set(marks.evaluate_all("marks => marks.map(mark => mark.dataset.key)"))

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def take_tool(self, name):
        self.page.locator("#tools").get_by_label(name).check()

    def wait_for_the_search(self):
        expect(self.page.locator("#searching")).to_contain_text("Drag along")
