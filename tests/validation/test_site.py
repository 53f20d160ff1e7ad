"""The manual builds as a site that is whole, and that needs no network. It takes the docs extra."""

import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from tests.promises.surface import public_names

ROOT = Path(__file__).parents[2]


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.ids, self.links, self.loads, self.text = set(), [], [], ""
        self.feed(file.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        if address := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.loads).append(urlsplit(address))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("mkdocstrings")
    folder = tmp_path_factory.mktemp("site")
    command = sys.executable, "-m", "mkdocs", "build", "--strict", "-f", ".mkdocs.yml", "-d", folder
    subprocess.run(command, cwd=ROOT, check=True)
    return folder


@pytest.fixture(scope="module")
def pages(site):
    return {file: Page(file) for file in [site / "index.html", *site.glob("docs/*.html")]}


def test_every_public_name_has_an_entry(site, pages):
    names = {f"{package}.{name}" for package, own in public_names().items() for name in own}
    assert {"mucells.simulate", "mucells.viewer.Canvas"} < names
    assert names - pages[site / "docs/reference.html"].ids == set()


def test_entries_have_their_docstrings_and_arguments(site, pages):
    text = pages[site / "docs/reference.html"].text
    assert "Switch off the units that touch a wall" in text  # its file has the same name
    assert "Dimension(length" in text
    assert not re.search(r"\b_tracks:", text)


def test_links_and_anchors_lead_somewhere(pages):
    for file, page in pages.items():
        for link in page.links + page.loads:
            if not link.netloc:
                target = (file.parent / unquote(link.path)).resolve() if link.path else file
                assert target.exists(), (file.name, link)
                assert not link.fragment or unquote(link.fragment) in pages[target].ids, link


def test_nothing_is_loaded_from_the_network(pages):
    assert [load for page in pages.values() for load in page.loads if load.netloc] == []


def test_fenced_blocks_and_tables_are_rendered(site, pages):
    assert "At the end of lane.toml" in pages[site / "docs/rules.html"].text
    for mark in "```", "| ---", "\\|":
        assert [file.name for file, page in pages.items() if mark in page.text] == [], mark
