"""The static site in Chromium, with every request to another server blocked."""

import io

import numpy as np
import pytest
from book_support import PAGES, WITH_EXPLORERS
from PIL import Image

PHONE = {"viewport": {"width": 375, "height": 700}, "has_touch": True}


@pytest.mark.parametrize("name", PAGES)
def test_maths_renders_and_nothing_scrolls_sideways_on_a_phone(visit, name):
    page = visit(name, **PHONE)
    page.evaluate("""() => {
        document.querySelectorAll('details').forEach(fold => fold.open = true);
        for (const fold of document.querySelectorAll('.toggle-hidden'))
            fold.classList.remove('toggle-hidden');
    }""")
    assert page.locator("article .math:not(:has(mjx-container))").all_inner_texts() == []
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").all_inner_texts() == []
    prose = page.evaluate("""() => {
        const copy = document.querySelector('article').cloneNode(true);
        copy.querySelectorAll('pre, code, script, mjx-container').forEach(part => part.remove());
        return copy.textContent;
    }""")
    assert [mark for mark in ("$", "\\(", "{glue", "```") if mark in prose] == []
    page.evaluate("""async () => {
        for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame);
    }""")
    too_wide = page.locator("div.math mjx-container").evaluate_all(
        "all => all.filter(f => f.scrollWidth > f.clientWidth + 1).map(f => f.textContent)"
    )
    assert too_wide == [], "break these formulas over lines"
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert (
        page.evaluate("(a => a.scrollWidth - a.clientWidth)(document.querySelector('article'))")
        <= 1
    )


@pytest.mark.parametrize("name", WITH_EXPLORERS)
def test_every_control_changes_its_picture_by_keyboard_and_reset_restores_it(visit, name):
    page = visit(name)
    address = page.url
    for explorer in page.locator(".explorer").all():
        picture = explorer.locator("img")
        first = picture.get_attribute("src")
        assert "computed when the book was built" in explorer.inner_text()
        for control in explorer.locator("input, select, .explorer-seed").all():
            tag = control.evaluate("c => c.tagName")
            onward = {"BUTTON": "Enter", "SELECT": "ArrowDown", "INPUT": "ArrowRight"}[tag]
            assert control.evaluate("c => (c.labels[0] ?? c).innerText").strip()
            stops = control.evaluate("c => JSON.parse(c.closest('[data-texts]').dataset.texts)")
            seen = set()
            for index in range(len(stops)):
                control.press(onward if index or tag == "BUTTON" else "Home")
                seen.add(picture.get_attribute("src"))
                assert picture.evaluate("async i => (await i.decode(), i.naturalWidth)") > 300
            assert len(seen) == len(stops), f"two of {stops} give one picture"
            explorer.get_by_role("button", name="reset").press("Enter")
            assert picture.get_attribute("src") == first
    assert page.url == address


@pytest.mark.parametrize("name", WITH_EXPLORERS)
def test_sliders_answer_to_touch_and_time_plays_to_its_end(visit, name):
    page = visit(name, **PHONE)
    for explorer in page.locator(".explorer").all():
        for slider in explorer.locator("input").all():
            width = slider.bounding_box()["width"]
            assert width >= 75
            slider.tap(position={"x": width - 1, "y": 15})
            assert slider.input_value() == slider.get_attribute("max")
        for row in explorer.locator(".explorer-control:has(.explorer-play)").all():
            slider = row.locator("input")
            row.get_by_role("button", name="play").tap()
            row.get_by_role("button", name="pause").wait_for()
            row.get_by_role("button", name="play").wait_for()
            assert slider.input_value() == slider.get_attribute("max")


@pytest.mark.parametrize("name", WITH_EXPLORERS)
@pytest.mark.parametrize("theme", ["light", "dark"])
def test_figures_and_controls_are_legible_on_both_themes(visit, name, theme):
    page = visit(name, color_scheme=theme)
    assert page.evaluate("document.documentElement.dataset.theme") == theme

    def greys(locator):
        return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("L"), dtype=int)

    for picture in [
        page.locator(".explorer img").first,
        *page.locator("figure img:visible").all()[:1],
    ]:
        pixels = greys(picture)
        assert np.median(pixels[3:6]) > 245  # dark ink on white paper, whatever the theme
        assert pixels.min() < 70
    label = greys(page.locator(".explorer-control span").first)
    assert (np.median(label) < 60) == (theme == "dark")
    assert np.ptp(label) > 140


def test_the_menu_opens_on_a_phone_and_search_finds_a_chapter(visit):
    page = visit("index", **PHONE)
    page.locator(".primary-toggle:visible").tap()
    page.locator("dialog[open]").get_by_role("link", name="Travelling waves").tap()
    page.wait_for_url("**/chapters/invasion/waves.html")
    page.goto(page.url.replace("chapters/invasion/waves.html", "search.html?q=Barenblatt"))
    page.locator("#search-results a[href*='invasion/limit.html']").first.wait_for()
