"""The examples in the docs run, and their links lead somewhere."""

import inspect
import re

import pytest

import mucells
from tests.examples import BLOCK, FITS, PAGES, ROOT, STAND_INS, run_examples
from tests.promises.surface import public_names


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page, monkeypatch, STAND_INS)


def test_no_block_of_python_is_left_out():
    blocks = [(page, block) for page in PAGES for block in BLOCK.findall(page.read_text("utf-8"))]
    assert {language for _, (language, _, _) in blocks} <= {"python", "py", "toml", "sh", "bat", ""}
    assert {page.name for page, (language, _, _) in blocks if language == "py"} == {
        *STAND_INS,
        *FITS,
    }


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", BLOCK.sub("", page.read_text("utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_reference_has_every_package():
    listed = re.findall(r"^::: (.*)", (ROOT / "docs/reference.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(public_names())


def test_lazy_names_are_public():
    modules = [name for name in dir(mucells) if inspect.ismodule(getattr(mucells, name))]
    assert sorted([*mucells.__all__, *modules]) == dir(mucells)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
