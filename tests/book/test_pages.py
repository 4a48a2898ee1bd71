"""What every page must have, read from its source and its HTML."""

import json
import re
from urllib.parse import unquote, urlsplit

import pytest
from book_support import NOTEBOOKS, PAGES, TEACHING, WITH_EXPLORERS, Chapter, html, source
from support import ROOT


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_quoted_number_is_finite_and_is_tested(build, name):
    numbers = vars(Chapter(build, name))
    assert set(re.findall(r"\{glue:text\}`(\w+)", source(name))) <= set(numbers)
    assert all(abs(value) < float("inf") for value in numbers.values())
    tests = "".join(
        text
        for path in (ROOT / "tests" / "book").rglob("test_*.py")
        if f'CHAPTER = "{name}"' in (text := path.read_text("utf-8"))
    )
    assert [key for key in numbers if not re.search(rf"\bchapter\.{key}\b", tests)] == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_outputs_are_clean_and_pictures_described(build, name):
    article = html(build, name).article
    assert not article.select(".stderr, .traceback, [type*='jupyter.widget']")
    printed = "".join(output.get_text() for output in article.select(".output.text_plain"))
    assert not re.search(r"<(Figure|Axes|matplotlib)|np\.(float|int)64\(", printed)
    for picture in article.select("img"):
        assert len(picture.get("alt", "").split()) >= 8, "a picture lacks its alt text"
        assert picture.find_parent(class_="explorer") or picture.find_parent("figure").figcaption


@pytest.mark.parametrize("name", WITH_EXPLORERS)
def test_frames_fit_in_three_megabytes(build, name):
    frames = [
        frame
        for s in html(build, name).select(".explorer script")
        for frame in json.loads(s.string)
    ]
    assert 0 < sum(map(len, frames)) <= 3e6


@pytest.mark.parametrize("name", PAGES)
def test_no_link_is_dead(build, name):
    page = build / "html" / f"{PAGES[name]}.html"
    for element in html(build, name).select("[href], [src]"):
        link = urlsplit(element.get("href") or element.get("src") or "")
        if not link.scheme:
            target = page.parent / unquote(link.path) if link.path else page
            assert target.exists(), link
            assert not link.fragment or f'id="{unquote(link.fragment)}"' in target.read_text(
                "utf-8"
            ), link


@pytest.mark.parametrize("name", TEACHING)
def test_a_teaching_chapter_has_all_its_parts(build, name):
    article = html(build, name).article
    headings = [heading.get_text().strip("# ") for heading in article.select("h2")]
    assert "What you will learn" in article.select_one(".admonition-title").get_text()
    assert headings[-4:] == ["Biological meaning", "Summary", "Further reading", "Exercises"]
    explorers = len(article.select(".explorer"))
    figures = len([f for f in article.select("figure") if not f.find_parent(class_="solution")])
    assert 1 <= explorers <= 3
    assert figures >= 4

    titles = re.findall(
        r"\{exercise(?:-start)?\} .* \((pencil|code|open), (easy|medium|hard)\)\n", source(name)
    )
    exercises, solutions = (len(article.select(s)) for s in (".exercise", ".solution.dropdown"))
    assert len(titles) == exercises == solutions >= 4, "each needs a kind, a level and a solution"
    assert {kind for kind, _ in titles} == {"pencil", "code", "open"}
    assert len({level for _, level in titles}) > 1, "the exercises are all at one level"

    for part in article.select(".cell_input, .explorer, .math, .exercise, .solution, pre"):
        part.extract()
    words = len(article.get_text(" ").split())
    assert 1500 <= words <= 2800
