import nbclient
import nbformat
import pytest

CELL = """
from gravitree_viz.runtime.progress import COMPILING
from gravitree_viz.runtime.progress import ProgressBar
print("mine")
bar = ProgressBar(delay=0)
bar("Counting <trees>", 0.5)
bar(COMPILING, 0)
"""


@pytest.mark.slow
def test_a_bar_shows_in_a_notebook_and_leaves_nothing_behind():
    def outputs():
        return [
            dict(output.get("data", {"text": output.get("text")})) for output in notebook.cells[0].outputs
        ]

    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(source) for source in (CELL, "bar.close()")]
    )
    client = nbclient.NotebookClient(notebook)
    with client.setup_kernel():
        client.execute_cell(notebook.cells[0], 0)
        assert "<progress" in outputs()[1]["text/html"] and "Compiling" in outputs()[1]["text/plain"]
        client.execute_cell(notebook.cells[1], 1)
    assert outputs() == [{"text": "mine\n"}, {"text/plain": ""}]
