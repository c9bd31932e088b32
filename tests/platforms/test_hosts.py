"""The saved page, and the widgets in Notebook 7 and marimo, in the browser that the make target names."""

import io
import json
import secrets
from base64 import b64decode
from textwrap import indent

import nbformat
import pytest
from PIL import Image
from platforms.webdriver import Part, open_browser, serve, wait_for
from selenium.webdriver import ActionChains, Keys

# The notebooks run this too, so that what they show can be compared with a set that is solved here.
SETUP = """
import json
import numpy as np
import pandas as pd
import gravitree_viz as gv
random = np.random.default_rng(0)
X = pd.DataFrame(random.random((400, 5)) < 0.4, columns=["frail", "fever", "cough", "pale", "年齢 <65"])
y = pd.Series(random.random(400) < 0.05 + X @ [0.3, 0.25, 0.2, 0.1, 0.1], name="admitted").astype(int)
trees = gv.rashomon_set(X, y, max_depth=3, branching_cost=0.001, epsilon=0.1, progress=False)
"""
EXPLORE = "e = trees.explore(test=(X, y))\ne.current = 0\n"
CHOSEN = "json.dumps([e.trees.count, e.current, e.stars])"
STARTED = "json.dumps((e := screen.explorer) and [e.trees.count, e.current, e.current in e.stars])"
EXPLORER = ".gravitree[data-current]"

_WATCH_FAULTS = """window.faults = [];
addEventListener("error", event => faults.push(event.message));
addEventListener("unhandledrejection", event => faults.push(String(event.reason)));"""
_CATCH_DOWNLOAD = """window.caught = new Promise(done => {
    HTMLAnchorElement.prototype.click = () => {};
    URL.createObjectURL = blob => {
        const reader = new FileReader();
        reader.onload = () => done(reader.result.split(",")[1]);
        reader.readAsDataURL(blob);
        return "#";
    };
});"""


@pytest.fixture(scope="module")
def solved():
    exec(SETUP, names := {})
    return names


@pytest.fixture
def trees(solved):
    return solved["trees"]


@pytest.fixture(scope="module")
def browser():
    with open_browser() as browser:
        yield browser


@pytest.fixture
def saved(browser, solved, tmp_path):
    exec(EXPLORE, solved)
    solved["e"].save_html(path := tmp_path / "page.html")
    browser.get(path.as_uri())
    browser.execute_script(_WATCH_FAULTS)
    yield Part(browser).find(EXPLORER)
    assert browser.execute_script("return faults") == []


def read_current(root):
    return int(root.evaluate("element.dataset.current"))


def read_count(root):
    return int(root.read(".gt-summary strong").split()[0].replace(",", ""))


def assert_draws(root, tree, X, y):
    """Each leaf has the counts that pandas gives, and lies inside its panel."""
    counts, panel = y.groupby(list(tree.apply(X))).agg(["sum", "size"]), root.find('[data-panel="tree"]')
    leaves = {leaf.evaluate("element.dataset.path"): leaf for leaf in panel.find_all("[data-path]")}
    assert sorted(leaves) == counts.index.tolist()
    outer = panel.evaluate("element.getBoundingClientRect().toJSON()")
    for path, (positives, rows) in counts.iterrows():
        assert f"{positives} of {rows}" in leaves[path].evaluate("element.textContent")
        box = leaves[path].evaluate("element.getBoundingClientRect().toJSON()")
        assert outer["left"] <= box["left"] < box["right"] <= outer["right"]


def download(root, name):
    root.browser.execute_script(_CATCH_DOWNLOAD)
    root.press(name)
    return b64decode(root.browser.execute_async_script("caught.then(arguments[0])"))


def test_saved_page_draws_each_tree_and_the_scatter(saved, solved, trees):
    assert read_count(saved) == trees.count
    for index in range(3):
        wait_for(lambda: read_current(saved), index)
        assert_draws(saved, trees[index], solved["X"], solved["y"])
        saved.press("Next tree")
    picture = saved.find('[data-panel="scatter"] canvas').evaluate("element.toDataURL()")
    assert Image.open(io.BytesIO(b64decode(picture.split(",")[1]))).getbbox() is not None


def test_saved_page_follows_a_drag_and_a_key(saved):
    plot = saved.find(".gt-plot").scroll_to()
    drag = ActionChains(saved.browser).move_to_element_with_offset(plot, -60, -70).click_and_hold()
    drag.move_by_offset(80, 60).move_by_offset(80, 60).release().perform()
    wait_for(lambda: "selected" in saved.read('[data-panel="tree"] .gt-stepper .gt-title'))
    before = read_current(saved)
    saved.find("button", "Next tree").scroll_to().send_keys(Keys.ENTER)
    wait_for(lambda: read_current(saved) != before)


def test_saved_page_opens_every_tab(saved):
    for name in ("Features", "Gallery", "Case", "Triage", "Check"):
        saved.press(name)
        assert saved.read(f'[data-panel="{name.lower()}"]').strip()


def test_saved_page_exports_what_python_does(saved, trees):
    saved.press("Export")
    assert download(saved, "Plain rules").decode() == trees[0].to_text()
    assert len(Image.open(io.BytesIO(download(saved, "PNG"))).getcolors(2**24)) > 10


def use_explorer(page, trees, read_python):
    """Step, star and solve again. Python must hear of each, with no further click."""
    root = page.find(EXPLORER)
    root.press("Next tree")
    wait_for(read_python, [trees.count, 1, []])
    root.press("Star this tree")
    wait_for(read_python, [trees.count, 1, [1]])
    root.press("Settings")
    smaller = trees.with_settings(max_depth=2)
    assert smaller.count != trees.count
    root.find('input[type="range"]', "Most questions, depth").scroll_to().send_keys(Keys.ARROW_LEFT)
    wait_for(lambda: read_count(root), smaller.count)
    wait_for(lambda: read_python()[:2], [smaller.count, read_current(root)])


def use_start(page, solved, read_python, folder):
    """Go from a file to the trees, then back, then to new trees."""
    solved["X"].join(solved["y"]).to_csv(path := folder / "ward.csv", index=False)
    screen = page.find(".gt-start")
    chooser = screen.find('input[type="file"]')
    chooser.evaluate("element.hidden = false")  # WebKit's driver fills in only what is shown
    chooser.element.send_keys(str(path))
    screen.press("Next: the outcome")
    screen.find('input[type="radio"]', "admitted").scroll_to().click()
    wait_for(lambda: screen.evaluate("'waiting' in element.dataset"), False)
    screen.press("Next: the columns")
    for _ in range(2):
        screen.press("Find the trees")
        root = page.find(EXPLORER)
        shown = [read_count(root), read_current(root)]
        starred = root.find("button", "Star this tree").evaluate("element.ariaPressed") == "true"
        wait_for(read_python, [*shown, starred])
        root.press("Star this tree")
        wait_for(read_python, [*shown, not starred])
        screen.press("3Columns")
        wait_for(lambda: page.has(EXPLORER), False)
        screen.find('input[type="checkbox"]:checked').scroll_to().click()  # one column fewer


def leave(browser, folder):
    browser.save_screenshot(folder / "last.png")  # to see where a test failed
    browser.get("about:blank")


_EXECUTE = """const [code, done] = arguments;
const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
const request = kernel.requestExecute({ code, store_history: false });
let printed = "";
request.onIOPub = ({ content }) => { if (content.name === "stdout") printed += content.text; };
request.done.then(() => done(printed));"""


@pytest.fixture
def notebook7(browser, tmp_path):
    """Runs a cell, and returns a function that evaluates an expression in its kernel."""
    token = secrets.token_hex()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser"]

    def run(code, expression):
        cells, kernel = (
            [nbformat.v4.new_code_cell(SETUP + code)],
            {"name": "python3", "display_name": "Python"},
        )
        nbformat.write(
            nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), tmp_path / "a.ipynb"
        )
        browser.get(f"{address}/notebooks/a.ipynb?token={token}")
        status = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
        wait_for(lambda: Part(browser).evaluate(status), "idle")
        browser.execute_script("jupyterapp.commands.execute('notebook:run-all-cells')")
        return lambda: json.loads(browser.execute_async_script(_EXECUTE, f"print({expression})"))

    with serve(tmp_path, "notebook", *options, f"--IdentityProvider.token={token}") as address:
        yield run
        leave(browser, tmp_path)


@pytest.fixture
def marimo(browser, tmp_path):
    """Runs a cell, and returns a function that reads an expression from a cell that depends on it."""
    token = secrets.token_hex()
    (tmp_path / ".marimo.toml").write_text("[runtime]\nauto_instantiate = true\n")
    options = ["--headless", "--skip-update-check", "--host=127.0.0.1", f"--token-password={token}"]

    def run(code, expression):
        cells = ["import marimo as mo" + SETUP + code, f"mo.Html('<p id=heard>' + {expression} + '</p>')"]
        source = "".join(f"@app.cell\ndef _():\n{indent(cell, '    ')}\n    return\n\n" for cell in cells)
        text = f"import marimo\napp = marimo.App(width='full')\n\n{source}"
        (tmp_path / "a.py").write_text(text, encoding="utf-8")
        browser.get(f"{address}/?file=a.py&access_token={token}")
        return lambda: json.loads(Part(browser).read("#heard"))

    with serve(tmp_path, "marimo", "edit", *options) as address:
        yield run
        leave(browser, tmp_path)


def test_explorer_in_notebook7(browser, notebook7, trees):
    use_explorer(Part(browser), trees, notebook7(EXPLORE + "e", CHOSEN))
    # Each of these letters is a notebook command.
    Part(browser).find("button", "Export").scroll_to().send_keys("mbdd", Keys.ENTER)
    Part(browser).find('[data-panel="export"]')
    assert len(Part(browser).find_all(".jp-Cell")) == len(Part(browser).find_all(".jp-CodeCell")) == 1


def test_start_in_notebook7(browser, notebook7, solved, tmp_path):
    use_start(Part(browser), solved, notebook7("screen = gv.start()\nscreen", STARTED), tmp_path)


def test_explorer_in_marimo(browser, marimo, trees):
    use_explorer(Part(browser), trees, marimo(EXPLORE + "e = mo.ui.anywidget(e)\ne", CHOSEN))


def test_start_in_marimo(browser, marimo, solved, tmp_path):
    read_python = marimo("screen = mo.ui.anywidget(gv.start())\nscreen", STARTED)
    use_start(Part(browser), solved, read_python, tmp_path)
