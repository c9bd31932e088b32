"""Run notebooks and store outputs that read well with no kernel: `run_notebooks.py FILE...`."""

import sys
import tempfile

import nbformat
from nbclient import NotebookClient

LIVE_ONLY = "application/vnd.jupyter.widget-view+json"


def refresh(path: str) -> None:
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, resources=resources, store_widget_state=False, record_timing=False).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            # Warnings name this machine's paths. A bare widget and a finished bar have nothing to show.
            cell.outputs = [
                output
                for output in cell.outputs
                if output.get("name") != "stderr"
                and set(output.get("data", ())) != {LIVE_ONLY, "text/plain"}
                and output.get("data") != {"text/plain": ""}
            ]
            for output in cell.outputs:
                output.get("data", {}).pop(LIVE_ONLY, None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        refresh(name)
