import re

from book_support import PAGES, source
from pybtex.database import parse_file
from support import ROOT

CHAPTER = "appendix/bibliography"
ENTRIES = parse_file(ROOT / "chapters" / "references.bib").entries


def test_every_entry_is_cited():
    cited = re.findall(r"\{cite:\w+\}`([^`]+)`", "".join(map(source, PAGES)))
    assert {key for keys in cited for key in keys.split(",")} == set(ENTRIES)


def test_no_two_entries_are_cited_alike():
    labels = {(e.persons["author"][0].last_names[0], e.fields["year"]) for e in ENTRIES.values()}
    assert len(labels) == len(ENTRIES)
