"""What shows in a notebook: small tables, and the progress of work that takes a while."""

import contextlib
import html
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

OnProgress = Callable[[Any, Any], object] | None

_QUIET_SECONDS, _SECONDS_PER_UPDATE = 2.0, 0.25
# Held by the outermost work, so that a sweep's runs get no bars of their own.
_one_bar = threading.Lock()


def table(title: str, rows: Mapping[str, str], folded: tuple[str, str] | None = None) -> str:
    """HTML for the rows that are not empty. `folded` is a heading, and a text that it opens."""
    cell = 'style="text-align: left; vertical-align: top; white-space: pre-line"'
    body = "".join(
        f"<tr><th {cell}>{html.escape(name)}</th><td {cell}>{html.escape(text)}</td></tr>"
        for name, text in rows.items()
        if text
    )
    more = "<details><summary>{}</summary><pre>{}</pre></details>"
    more = more.format(*map(html.escape, folded)) if folded else ""
    return f"<div><b>{html.escape(title)}</b><table>{body}</table>{more}</div>"


@contextlib.contextmanager
def progress(own: OnProgress, label: str) -> Iterator[OnProgress]:
    """Gives the caller's own callback or else, in a notebook, one that shows a bar."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    in_cell = hasattr(shell, "kernel") and threading.current_thread() is threading.main_thread()
    if not in_cell or not _one_bar.acquire(blocking=False):
        yield own
        return
    bar = _Bar(label)
    try:
        yield own or bar.show
    finally:
        _one_bar.release()
        bar.remove()


class _Bar:
    """Plain HTML, which needs no widget extension in the browser."""

    def __init__(self, label: str) -> None:
        self._label, self._handle = label, None
        self._due = time.monotonic() + _QUIET_SECONDS
        self._first: tuple[float, float] | None = None

    def show(self, done: float, total: float) -> None:
        now = time.monotonic()
        began, done_then = self._first = self._first or (now, done)
        if now < self._due or not total:
            return
        self._due, text = now + _SECONDS_PER_UPDATE, f"{self._label}: {done / total:.0%}"
        if done > done_then:
            left = (total - done) * (now - began) / (done - done_then)
            text += f", {left:.0f} s left" if left < 100 else f", {left / 60:.0f} min left"
        bar = f'<progress value="{done:g}" max="{total:g}"></progress> {html.escape(text)}'
        self._display({"text/html": bar, "text/plain": text})

    def remove(self) -> None:
        if self._handle:
            self._display({"text/plain": ""})

    def _display(self, content: dict[str, str]) -> None:
        from IPython.display import display

        if self._handle:
            self._handle.update(content, raw=True)
        else:
            self._handle = display(content, raw=True, display_id=True)
