"""A linked chart beside an explorer, in a real JupyterLab with a real kernel and no network."""

from explorer.examples import narrow_set
from playwright.sync_api import expect

from browser.driving import brush_middle, gap_near, selects, shows

FRONT, DOTS, RING = range(3)
SHOW = "e = narrow_set().explore(); c = gv.charts.link(e); display(c, e)"
# What Vega has drawn: for each mark its first tree, and its centre on the page.
DRAWN = """marks => marks.map(mark => {
    const { datum } = mark.__data__, { e: x, f: y } = mark.getScreenCTM();
    return { tree: datum.tree, beta_pos: datum.beta_pos, loss: datum.loss, x, y };
})"""
HIGHLIGHTED = "marks => marks.flatMap(({ __data__: mark }) => (mark.opacity > 0.5 ? [mark.datum.tree] : []))"
# As on a busy machine, where messages from the kernel overtake the page's timers.
LATE_TIMERS = """() => {
    const punctual = window.setTimeout;
    window.setTimeout = (call, wait, ...rest) => punctual(call, wait ? wait + 500 : wait, ...rest);
    return () => { window.setTimeout = punctual; };
}"""


def show(notebook, code=SHOW):
    (root,) = notebook.show(code)
    expect(layer(notebook, DOTS).first).to_be_visible()
    return root


def layer(notebook, number):
    return notebook.page.locator(".vega-embed .mark-symbol.role-mark").nth(number).locator("path")


def eventually(notebook, read, wanted):
    for _ in range(150):
        if read() == wanted:
            return
        notebook.page.wait_for_timeout(100)
    assert read() == wanted


def highlighted(notebook):
    return sorted(layer(notebook, DOTS).evaluate_all(HIGHLIGHTED))


def ringed(notebook):
    return [mark["tree"] for mark in layer(notebook, RING).evaluate_all(DRAWN)]


def first_trees(frame, selection):
    """Of the marks that hold any of these trees."""
    first = frame.reset_index().groupby(["beta_pos", "loss", "branches"])["index"].transform("min")
    return sorted(set(first[selection]))


def brush_chart(notebook, frame):
    """Drag a box over the middle of the chart. Returns the trees that `frame` says are in it."""
    marks, mouse = layer(notebook, DOTS).evaluate_all(DRAWN), notebook.page.mouse
    box = {name: [gap_near(frame[name], share) for share in (0.25, 0.75)] for name in ("beta_pos", "loss")}

    def pixel(name, side, value):
        low, high = (pick(marks, key=lambda mark: mark[name]) for pick in (min, max))
        return low[side] + (high[side] - low[side]) * (value - low[name]) / (high[name] - low[name])

    start, end = (
        (pixel("beta_pos", "x", x), pixel("loss", "y", y)) for x, y in zip(*box.values(), strict=True)
    )
    mouse.move(*start)
    mouse.down()
    mouse.move(*end, steps=4)
    mouse.up()
    inside = frame.index[frame["beta_pos"].between(*box["beta_pos"]) & frame["loss"].between(*box["loss"])]
    assert 1 < len(inside) < len(frame)
    return inside.tolist()


def brush_width(notebook):
    return notebook.page.locator(".vega-embed .brush_brush path").evaluate_all(
        "paths => paths.map(path => path.__data__.width || 0)"
    )


def test_a_brush_in_either_selects_in_the_other(notebook):
    root, frame = show(notebook), narrow_set().to_frame()
    inside = brush_chart(notebook, frame)
    assert len(first_trees(frame, inside)) < len(inside)  # some marks hold several trees
    notebook.expect("e.selection", inside)
    selects(root, len(inside))
    eventually(notebook, lambda: highlighted(notebook), first_trees(frame, inside))
    assert brush_width(notebook) != [0]

    other = brush_middle(root, frame)
    assert other != inside
    eventually(notebook, lambda: highlighted(notebook), first_trees(frame, other))
    eventually(notebook, lambda: brush_width(notebook), [0])
    notebook.expect("e.selection", other)

    notebook.expect("e.selection", brush_chart(notebook, frame))
    notebook.page.locator(".vega-embed svg.marks").dblclick(position={"x": 70, "y": 55})
    notebook.expect("e.selection", [])
    eventually(notebook, lambda: highlighted(notebook), first_trees(frame, frame.index))


def test_a_click_shows_a_tree_and_python_moves_the_ring(notebook):
    root, frame = show(notebook), narrow_set().to_frame()
    marks = layer(notebook, DOTS).evaluate_all(DRAWN)
    alone = max(
        marks, key=lambda a: min(abs(a["x"] - b["x"]) + abs(a["y"] - b["y"]) for b in marks if b is not a)
    )
    on_the_front = min(marks, key=lambda mark: (mark["beta_pos"], mark["loss"]))
    for mark in (alone, alone, on_the_front):  # the same one again, after the explorer has moved on
        notebook.page.mouse.click(mark["x"], mark["y"])
        shows(root, mark["tree"])
        notebook.run("e.selection = [5, 9]; [setattr(e, 'current', n) for n in [5, 9] * 10]")
        eventually(notebook, lambda: highlighted(notebook), first_trees(frame, [5, 9]))
        eventually(notebook, lambda: ringed(notebook), first_trees(frame, [9]))
        notebook.run("e.selection = []")


def test_a_busy_page_with_the_chart_shown_twice_keeps_up(notebook):
    show(notebook, f"{SHOW}; display(c)")
    frame = narrow_set().to_frame()
    notebook.expect("e.selection", brush_chart(notebook, frame))
    notebook.run("e.selection = [5, 9]")
    eventually(notebook, lambda: brush_width(notebook), [0, 0])
    restore = notebook.page.evaluate_handle(LATE_TIMERS)
    try:
        notebook.run("import time\nfor n in range(8): e.selection = [n]; e.current = n; time.sleep(0.08)")
    finally:
        restore.evaluate("restore => restore()")
    eventually(notebook, lambda: highlighted(notebook), first_trees(frame, [7]))
    eventually(notebook, lambda: ringed(notebook), first_trees(frame, [7]))


def test_the_chart_follows_a_new_solve_until_it_is_closed(notebook):
    root = show(notebook)
    smaller = narrow_set().with_settings(max_depth=3).to_frame()
    root.get_by_role("button", name="Settings", exact=True).click()
    root.get_by_role("slider", name="Most questions").press("ArrowLeft")
    eventually(notebook, lambda: highlighted(notebook), first_trees(smaller, smaller.index))
    notebook.run("c.close(); before = c.params.lit; e.selection = [1]")
    assert notebook.value("c.params.lit == before == '' and not gv.charts._link.alt.JupyterChart._is_offline")
