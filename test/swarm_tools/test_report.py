import csv
import json
import re

from PIL import Image


def test_the_page_scrubs_and_plays_and_keeps_text_as_text(swarm, browser, tmp_path):
    from selenium.webdriver.common.keys import Keys
    from selenium.webdriver.support.wait import WebDriverWait

    folder, hostile = tmp_path / "<b>run", "</pre><script>document.title='x'</script>"
    swarm("run", "--set", f"frame={hostile}", "--out", folder)
    assert swarm("report", folder)[0] == 0
    browser.get((folder / "report.html").as_uri())
    assert browser.title == "Swarm run: <b>run"
    assert hostile in browser.find_element("tag name", "pre").get_attribute("textContent")
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0

    def picture():
        return browser.execute_script("return document.getElementById('arena').toDataURL()")

    start, slider, readout = (
        picture(),
        browser.find_element("id", "time"),
        browser.find_element("id", "readout"),
    )
    slider.send_keys(Keys.END)
    assert readout.text == f"{json.loads((folder / 'summary.json').read_text())['time']:.2f} s, hold"
    assert picture() != start
    slider.send_keys(Keys.HOME)
    assert picture() == start
    browser.find_element("id", "play").click()
    WebDriverWait(browser, 30).until(lambda _: int(slider.get_attribute("value")) > 5)
    assert browser.get_log("browser") == []


def test_exports_and_a_damaged_folder(swarm, tmp_path):
    swarm("run", "--set", "duration=0.1", "--out", tmp_path)
    assert swarm("report", tmp_path, "--gif", tmp_path / "a.gif", "--csv", tmp_path / "a.csv")[0] == 0
    assert Image.open(tmp_path / "a.gif").n_frames > 1
    assert [row["t"] for row in csv.DictReader((tmp_path / "a.csv").read_text().splitlines())] == [
        "0",
        "0.05",
        "0.1",
    ]
    assert swarm("report", tmp_path, "--out", tmp_path / "summary.json")[0] == 2
    (tmp_path / "trajectory.npz").write_bytes(b"PK")
    status, output = swarm("report", tmp_path)
    assert (status, "trajectory.npz cannot be read" in output) == (2, True)


def test_a_report_of_rollers_shows_no_effort_and_no_heading(swarm, tmp_path):
    swarm("run", "microscope", "--set", "tracker.source=sim", "--set", "duration=0.2", "--out", tmp_path)
    assert swarm("report", tmp_path)[0] == 0
    page = (tmp_path / "report.html").read_text()
    assert "N² s" not in page and re.search(r"swarm to \([\d.]+, [\d.]+\) µm", page)
    played = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    x, _, yaw = played["goal"][-1]
    assert x > 0 and yaw is None
