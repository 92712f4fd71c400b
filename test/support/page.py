"""The live page, as a person at a browser uses it."""

from selenium.webdriver import ActionChains
from selenium.webdriver.support.select import Select


class Page:
    """Every wait also spins the bench, so that the test's own node keeps running."""

    def __init__(self, ros, browser):
        self._ros = ros
        self.browser = browser

    def __getitem__(self, name):
        return self.browser.find_element("id", name)

    def says(self, name, words):
        return self._ros.until(lambda: words in self[name].text)

    def is_live(self):
        return "stale" not in self.browser.find_element("tag name", "body").get_attribute("class")

    def point(self, x, y):
        """Actions that start over this place of a 1 m arena."""
        size = self["arena"].size
        offset = (x - 0.5) * size["width"], (0.5 - y) * size["height"]
        return self.keys().move_to_element_with_offset(self["arena"], *offset)

    def keys(self):
        return ActionChains(self.browser, duration=20)

    def script(self, text, *arguments):
        return self.browser.execute_script(text, *arguments)

    def as_phone(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": True}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def box(self, name):
        """In the window, px."""
        return self.script("return arguments[0].getBoundingClientRect()", self[name])

    def touch(self, phase, x=None, y=None):
        """A finger's Start, Move or End, over this place of a 1 m arena."""
        box = self.box("arena")
        points = (
            []
            if x is None
            else [{"x": box["left"] + x * box["width"], "y": box["bottom"] - y * box["height"]}]
        )
        self.browser.execute_cdp_cmd(
            "Input.dispatchTouchEvent", {"type": f"touch{phase}", "touchPoints": points}
        )

    def colour_at(self, x, y):
        script = """const [canvas, x, y] = arguments;
            const pen = canvas.getContext("2d");
            return [...pen.getImageData(x * canvas.width, (1 - y) * canvas.height, 1, 1).data];"""
        return self.browser.execute_script(script, self["arena"], x, y)

    def choose(self, tool):
        Select(self["tool"]).select_by_value(tool)
