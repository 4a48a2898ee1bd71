import re

import numpy as np
import pytest
from book_support import PAGES, TEACHING, html, source
from support import ROOT

CHAPTER = "index"


def test_the_explorer_and_its_controls_are_on_the_first_screen(visit):
    page = visit(CHAPTER, viewport={"width": 1280, "height": 800})
    for part in "h1", ".explorer img", ".explorer-seed", ".explorer-play":
        box = page.locator(f"article {part}").bounding_box()
        assert 0 <= box["y"] < box["y"] + box["height"] <= 800, part
    assert not page.locator("article .cell_input").is_visible()


def test_the_tumour_shrinks_and_regrows_and_the_tissue_has_far_more_cells(chapter):
    untreated = (0.6 - np.sqrt(5e-3 * 0.3)) / 6e-5
    treated = (0.6 - 0.3 / 1.3 - np.sqrt(5e-3 * 1.3)) / 6e-5
    assert chapter.first_size == pytest.approx(untreated, rel=1e-4)
    assert chapter.last_size == pytest.approx(treated, rel=1e-4)
    assert 1000 < chapter.lowest_size < 0.75 * chapter.last_size
    assert round(np.log10(chapter.tissue_size)) == 6


def test_every_teaching_chapter_is_linked(build):
    links = {a["href"].split("#")[0] for a in html(build, CHAPTER).article.select("a[href]")}
    assert {f"{PAGES[name]}.html" for name in [*TEACHING, "appendix/instructors"]} <= links


@pytest.mark.parametrize("claim", ["no guide to treatment", "did not write this book"])
def test_the_limits_are_stated_once(build, claim):
    assert html(build, CHAPTER).article.get_text().count(claim) == 1


def test_the_commands_exist():
    targets = re.findall(r"^\s*make (\w+)$", source(CHAPTER), re.MULTILINE)
    makefile = (ROOT / "Makefile").read_text("utf-8")
    assert targets
    assert [target for target in targets if f"\n{target}:" not in makefile] == []
