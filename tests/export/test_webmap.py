import pytest

from tests import town

NAME = "{{ 7*7 }} `${1+1}` \\n </script><b>bold</b> <!-- {% x %}"


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a plan's map with the network off; no request or error may occur."""
    page, problems = browser.new_page(viewport={"width": 1400, "height": 800}, offline=True), []
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url)
    )
    page.on("pageerror", problems.append)
    page.on("console", lambda message: problems.append(message.text))

    def open_map(plan):
        page.goto((plan.save(tmp_path) / "map.html").as_uri())
        return page

    yield open_map
    page.close()
    assert not problems


def test_the_map_works_offline_and_shows_the_plan(opened, town_plan):
    page = opened(town_plan)
    assert page.inner_text("#achieved") == f"{town_plan.summary['coverage']['achieved']:.1%}"
    assert page.locator(".pin.new").count() == town_plan.summary["panels"]
    for choice in page.locator(".leaflet-control-layers-selector").all():
        choice.click()
    page.get_by_title("Panel 1").click()
    assert f"{100 * town_plan.panels['coverage_share'][0]:.1f} points" in page.inner_text(".leaflet-popup")


def test_names_show_literally(opened):
    page = opened(town.plan(buildings=town.blocks().assign(name=NAME), settings={"name": NAME}))
    assert page.title() == page.inner_text(".place") == NAME
    page.locator(".leaflet-obstacles-pane path").nth(5).click()
    assert page.inner_text(".leaflet-popup strong") == NAME
