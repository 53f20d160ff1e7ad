"""The tutorial, in a real Jupyter kernel."""

import base64
import io
from pathlib import Path

import nbformat
import numpy as np
from nbclient import NotebookClient
from PIL import Image

TUTORIAL = Path(__file__).parent.parent / "docs" / "tutorial.ipynb"
# Run after the tutorial: every run counts as long, but the second has a callback of its own.
PROGRESS = """
mucells.support.notebook._QUIET_SECONDS, mucells.support.notebook._SECONDS_PER_UPDATE = 0, 0
short = scenario.with_changes({"duration": "6 min"})
mucells.simulate(short), mucells.simulate(short, on_progress=lambda done, total: None);
"""


class Listener(NotebookClient):
    """Keeps what the last cell showed, since a bar removes itself."""

    def process_message(self, message, cell, index):
        if cell.source == PROGRESS and "display_data" in message["msg_type"]:
            cell.metadata.setdefault("shown", []).append(message["content"]["data"]["text/plain"])
        return super().process_message(message, cell, index)


def shown(notebook, code, form):
    (cell,) = (cell for cell in notebook.cells if cell.cell_type == "code" and code in cell.source)
    (content,) = (out.data[form] for out in cell.outputs if form in out.get("data", ()))
    return content


def test_the_tutorial_is_stored_without_outputs():
    assert not any(cell.get("outputs") for cell in nbformat.read(TUTORIAL, 4).cells)


def test_the_tutorial_shows_its_figures_and_saves_one_with_units(tmp_path, monkeypatch):
    for name in "IPYTHONDIR", "JUPYTER_DATA_DIR":
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(TUTORIAL, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(PROGRESS))
    Listener(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    # The summary comes before any import of pyplot.
    for code in "plots.summary(", "plt.subplots(":
        image = Image.open(io.BytesIO(base64.b64decode(shown(notebook, code, "image/png"))))
        assert image.width > 600 and np.std(image.convert("L")) > 10
    assert "data:video/mp4" in shown(notebook, "plots.play(", "text/html")
    assert "disc, radius 80 µm" in shown(notebook, "mucells.Scenario(", "text/html")
    assert "finished at time 720 min" in shown(notebook, "run = mucells", "text/html")
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", ())]
    assert [out.text for out in outputs if out.get("name") == "stderr"] == []

    *bars, last = notebook.cells[-1].metadata["shown"]
    assert bars[-1].startswith("simulating: 100%") and last == "" and "" not in bars

    drawing = (tmp_path / "retraction.svg").read_text("utf-8")
    assert all(label in drawing for label in ("x (µm)", "time (min)", "mean speed (µm/min)"))
    assert (tmp_path / "retraction.pdf").read_bytes().startswith(b"%PDF")
