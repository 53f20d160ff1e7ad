"""The parts of an HTML report that needs no other file. Text must come escaped, but for titles."""

import base64
import io
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any, NamedTuple, Self

from matplotlib.figure import Figure

_STYLE = Path(__file__).with_suffix(".css")


class Picture(NamedTuple):
    """A figure as a page shows it."""

    png: bytes
    width: int  # on the page, in pixels

    @classmethod
    def of(cls, drawn: Figure) -> Self:
        return cls(figure_bytes(drawn, "png", dpi=120), round(100 * drawn.get_figwidth()))


def figure_bytes(drawn: Figure, name: str, **options: Any) -> bytes:
    """In the format that the name ends in."""
    drawn.savefig(content := io.BytesIO(), format=name.rpartition(".")[2], **options)
    return content.getvalue()


def document(title: str, parts: Iterable[str]) -> str:
    head = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>",
        '<link rel="icon" href="data:,">',
        f"<style>{_STYLE.read_text('utf-8')}</style></head><body>",
    ]
    return "\n".join([*head, *parts, "</body></html>"])


def table(head: Iterable[str], rows: Iterable[str]) -> str:
    titles = "".join(f"<th>{title}</th>" for title in head)
    body = "\n".join(rows)
    return f'<div class="scroll"><table><thead><tr>{titles}</tr></thead>{body}</table></div>'


def figure(drawn: Figure | Picture, caption: str) -> str:
    png, width = drawn if isinstance(drawn, Picture) else Picture.of(drawn)
    image = f'<img alt="{caption}" width="{width}" src="{data_url("image/png", png)}">'
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"


def data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
