"""The build's own machinery, tried on a book of two tiny pages."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from book_lab import update
from book_repository import Repository, find
from sphinx.errors import ConfigError
from support import ROOT

PAGE = """---
jupytext:
  text_representation: {{extension: .md, format_name: myst}}
kernelspec: {{display_name: Python 3, language: python, name: python3}}
---

# A page

```{{code-cell}} ipython3
import uuid, cellmodels
print("result", cellmodels.__version__, uuid.uuid4().hex)
{}
```
"""


@pytest.fixture
def book(tmp_path):
    for name in ("cellmodels", "_ext", "_static"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "chapters" / "appendix").mkdir(parents=True)
    for name in ("_config.yml", "chapters/references.bib", "chapters/appendix/bibliography.md"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "index.md").write_text(PAGE.format(""))
    (tmp_path / "chapters" / "other.md").write_text(PAGE.format("pass"))
    pages = "[{file: chapters/other}, {file: chapters/appendix/bibliography}]"
    (tmp_path / "_toc.yml").write_text(f"format: jb-book\nroot: index\nchapters: {pages}\n")
    return tmp_path


def build(book, chapter=""):
    command = [
        sys.executable,
        "-c",
        "from jupyter_book.cli.main import main; main()",
        "build",
        ".",
        "-W",
        "--keep-going",
    ]
    settings = {"PYTHONPATH": str(book), "CHAPTER": chapter, "BOOK_REPOSITORY": "none"}
    return subprocess.run(
        command, cwd=book, env=os.environ | settings, capture_output=True, text=True
    )


def test_a_cached_build_is_reused_until_the_package_changes(book):
    def result():
        done = build(book)
        assert done.returncode == 0, done.stderr
        assert "build with BOOK_REPOSITORY=" in done.stdout
        page = (book / "_build/html/index.html").read_text("utf-8")
        assert not re.search("btn-launch|btn-repository|mybinder", page)
        return re.search(r"result (\S+) (\w{32})", page).groups()

    first = result()
    with (book / "index.md").open("a") as page:
        page.write("\nMore prose.\n")
    assert result() == first
    with (book / "cellmodels" / "__init__.py").open("a") as package:
        package.write("__version__ = '99'\n")
    assert result()[0] == "99"


@pytest.mark.parametrize(
    "fault", ["1 / 0", "import warnings; warnings.warn('careful')", "hoard = b'x' * 1_100_000_000"]
)
def test_a_faulty_chapter_stops_the_build_but_not_anothers_preview(book, fault):
    (book / "chapters" / "other.md").write_text(PAGE.format(fault))
    assert build(book, "index").returncode == 0
    for _ in range(2):  # the second build meets the first one's cache
        assert build(book).returncode != 0
        assert not (book / "_build" / "built-from").exists()


def test_fresh_notebooks_never_replace_edited_ones(tmp_path):
    generated, working = tmp_path / "generated", tmp_path / "working"
    generated.mkdir()
    for version in ("first", "second", "third"):
        for name in ("a.ipynb", "b.ipynb"):
            (generated / name).write_text(version)
        assert update(generated, working) == ([] if version == "first" else ["a.ipynb"])
        assert (working / "b.ipynb").read_text() == version
        if version == "first":
            (working / "a.ipynb").write_text("my notes")
    assert (working / "a.ipynb").read_text() == "my notes"


@pytest.mark.parametrize(
    ("remote", "url"),
    [
        ("https://github.com/ab/c.d.git", "https://github.com/ab/c.d"),
        ("https://user:secret@github.com/ab/cd/", "https://github.com/ab/cd"),
        ("git@github.com:ab/cd.git", "https://github.com/ab/cd"),
        ("ssh://git@gitlab.com:22/group/sub/cd.git", "https://gitlab.com/group/sub/cd"),
        ("https://git.example.org/ab/cd", None),
        ("/srv/git/book", None),
    ],
)
def test_the_address_comes_from_a_public_remote_without_its_credentials(remote, url, tmp_path):
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    subprocess.run(["git", "remote", "add", "origin", remote], cwd=tmp_path, check=True)
    assert getattr(find(tmp_path, {}), "url", None) == url
    (tmp_path / "inner").mkdir()
    assert find(tmp_path / "inner", {}) is None


def test_the_setting_wins_over_ci(tmp_path):
    ci = {"GITHUB_REPOSITORY": "ab/cd", "GITHUB_SHA": "123", "BOOK_REPOSITORY": ""}
    assert find(tmp_path, ci) == Repository("github.com", "ab/cd", "123")
    setting = {"BOOK_REPOSITORY": "https://git.example.org/x/y"}
    assert find(tmp_path, ci | setting) == Repository("git.example.org", "x/y")
    assert find(tmp_path, ci | {"BOOK_REPOSITORY": "none"}) is None
    with pytest.raises(ConfigError, match=r"BOOK_REPOSITORY=ab/cd.*https://HOST/OWNER/NAME"):
        find(tmp_path, {"BOOK_REPOSITORY": "ab/cd"})


@pytest.mark.parametrize(
    ("host", "specification"),
    [
        ("github.com", "gh/a/b"),
        ("gitlab.com", "gl/a%2Fb"),
        ("x.org", "git/https%3A%2F%2Fx.org%2Fa%2Fb"),
    ],
)
def test_binder_links(host, specification):
    link = Repository(host, "a/b").binder("n/c.ipynb")
    assert link == f"https://mybinder.org/v2/{specification}/HEAD?urlpath=lab/tree/n/c.ipynb"
