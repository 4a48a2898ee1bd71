"""The manual's examples run, and its links and make targets exist."""

import re
import subprocess
import sys

import pytest
import yaml
from pybtex.database import parse_file
from support import ROOT

import cellmodels

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p.stem != "assignments" and examples(p)], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path):
    for number, part in enumerate(("\n".join(examples(page))).split("from distributed")):
        # Dask's workers import the script, so its example runs with only what it needs.
        setup = (
            "\n".join(examples(page)[0].splitlines()[:4]) + "\nfrom distributed" if number else ""
        )
        script = tmp_path / "example.py"
        script.write_text(f"import matplotlib; matplotlib.use('agg')\n{setup}{part}", "utf-8")
        done = subprocess.run(
            [sys.executable, script], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr


@every_page
def test_links_and_make_targets_exist(page):
    text = page.read_text("utf-8")
    links = re.findall(r"\]\((?!https?:)([^)#]+)", re.sub(r"`[^`]*`", "", text))
    assert [link for link in links if not (page.parent / link).exists()] == []
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.M)
    assert set(re.findall(r"(?:`|^)make ([a-z-]+)(?=`| +[A-Z#]|$)", text, re.M)) <= set(targets)


def test_the_citation_has_our_version_and_credits_the_paper_as_the_book_does():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    paper = parse_file(ROOT / "chapters" / "references.bib").entries["lorenzi2020discrete"]
    [source] = citation["references"]
    assert citation["version"] == cellmodels.__version__
    assert (source["title"], source["doi"]) == (paper.fields["title"], paper.fields["doi"])
    assert [each["family-names"] for each in source["authors"]] == [
        person.last_names[0] for person in paper.persons["author"]
    ]
