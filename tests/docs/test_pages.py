"""Every page's Python runs, its commands parse, and its links lead somewhere."""

import re
from itertools import takewhile
from pkgutil import resolve_name

import pytest

from tests.cli.test_help import parse
from tests.docs.pages import DOCS, PAGES, REPOSITORY, blocks, commands

pytestmark = pytest.mark.slow

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_the_examples_work(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}

    for code in blocks(text, "python"):
        exec(compile(code, page.name, "exec"), names)
    for words in commands(text):
        parse(list(takewhile(lambda word: word not in ("|", ">", "&"), words)))


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", (REPOSITORY / "README.md").read_text("utf-8")))

    assert listed == {page.name for page in DOCS.glob("*.md")}


def test_each_algorithm_is_where_the_page_on_the_papers_says():
    names = re.findall(r"`(\w+(?:\.\w+)+)`", (DOCS / "papers.md").read_text("utf-8"))

    assert len(names) > 30
    for name in names:
        assert resolve_name(name if name.startswith("motepilot.") else f"motepilot.planning.{name}")
