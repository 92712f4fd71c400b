from pathlib import Path

from swarm_core.settings._reference import reference_page


def test_the_settings_page_is_current():
    page = Path(__file__).parents[2] / "docs/reference/settings.md"
    assert page.read_text(encoding="utf-8") == reference_page(), "run make docs"
