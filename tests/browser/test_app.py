"""The app in a real browser, from a messy file to a report, and the start screen in JupyterLab."""

import html
import re
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pandas as pd
import psutil
import pytest
from app.study import study
from app.ward import ward_csv
from playwright.sync_api import expect

from browser.driving import button, panel, violations
from browser.voila_app import drop, served, settled


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    home = tmp_path_factory.mktemp("app")
    with served(home) as (address, server):
        yield address, server, home


@pytest.fixture(scope="module")
def tab(browser, app):
    """One tab, since each starts a kernel. It fails on any script's error, or any request to another host."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 700}), []
    own = (app[0].partition("?")[0], "blob:", "data:")
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
    page.goto(app[0])
    yield page
    (kernel,) = psutil.Process(app[1].pid).children()
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto("about:blank")
    kernel.wait(60)  # leaving the page releases the table
    page.close()
    assert not faults


def accessible(page, theme):
    """Under axe-core in this theme, and with the step's own button in sight."""
    settled(page)
    page.emulate_media(color_scheme=theme)
    expect(page.locator(".gravitree").first).to_have_attribute("data-theme", theme)
    assert [(each["id"], each["nodes"][0]["html"]) for each in violations(page.locator("html"))] == []
    for each in page.locator(".gt-primary").all():
        expect(each).to_be_in_viewport(ratio=1)


def press(control, key="Enter"):
    expect(control).to_be_enabled()  # focus() does not wait for that, as click() does
    control.focus()
    control.page.keyboard.press(key)
    settled(control.page)


def saved(page, name):
    with page.expect_download() as download:
        button(page, name).click()
    return download.value.path()


def open_cohort(page, address, contents):
    """Go as far as the columns, with death as the risk."""
    page.goto(address)
    drop(page, "cohort.csv", contents)
    press(button(page, "Next: the outcome"))
    press(page.get_by_role("radio", name="status"), "Space")
    press(page.get_by_role("radio", name="died"), "Space")
    press(button(page, "Next: the columns"))


def test_it_listens_on_loopback_and_needs_its_token(app):
    address, server, _ = app
    process = psutil.Process(server.pid)
    sockets = getattr(process, "net_connections", None) or process.connections  # its name before psutil 6
    listening = [each.laddr.ip for each in sockets() if each.status == "LISTEN"]
    assert listening == ["127.0.0.1"]
    for wrong in (address.partition("?")[0], f"{address}0"):
        try:
            with build_opener(ProxyHandler({})).open(wrong) as reply:
                assert "/login" in reply.url and b"kernelId" not in reply.read()
        except HTTPError as refusal:
            assert refusal.code == 403


def test_from_a_messy_file_to_a_report_and_a_second_files_risks(tab, app, tmp_path, monkeypatch):
    page, first, second = tab, ward_csv(), ward_csv(60, seed=1, outcome=False)
    accessible(page, "light")
    drop(page, "ward.csv", first)
    expect(page.get_by_role("alert")).to_contain_text("day first or the month first")
    accessible(page, "dark")
    press(page.get_by_role("button", name="Day first"))
    expect(page.get_by_role("columnheader", name="<b>Note</b>")).to_be_visible()
    accessible(page, "light")

    press(button(page, "Next: the outcome"))
    expect(page.get_by_role("heading", name="Which column says what happened?")).to_be_focused()
    press(page.get_by_role("radio", name="Patient ID"), "Space")
    expect(page.get_by_role("alert")).to_contain_text("Choose another column")
    press(page.get_by_role("radio", name="Outcome"), "Space")
    press(page.get_by_role("radio", name="Died"), "Space")
    accessible(page, "dark")
    press(button(page, "Leave out the rows with Unknown"))
    expect(page.get_by_label("What Unknown counts as")).to_have_value("unknown")

    press(button(page, "Next: the columns"))
    accessible(page, "light")
    press(button(page, "Mark 999 as missing"))
    press(button(page, "Keep their rows together"))
    page.get_by_label("Read Frailty as").select_option("ordered")
    press(button(page, "Swap dependent and fit"))
    press(page.locator(":focus"))
    page.get_by_label("Read Sex as").select_option("number")
    expect(page.get_by_role("alert")).to_contain_text("Cannot read 'Sex'")
    expect(page.get_by_label("Read Sex as")).to_have_value("")
    accessible(page, "dark")
    page.get_by_label("Maximum depth").select_option("3")
    press(button(page, "Find the trees"))

    root = page.locator(".gravitree[data-current]")
    root.locator('[data-question="F"]').click()
    edit = root.locator('[data-edits="others"] button').nth(2)
    asked = edit.locator("span").first.inner_text()
    accessible(page, "dark")
    edit.click()
    expect(root.locator('[data-notice="change"]')).to_contain_text(asked)
    root.get_by_role("tab", name="Check").or_(button(root, "Check")).click()
    expect(root.locator("[data-check] li").first).to_be_visible()
    leaves = panel(root, "tree").locator("[data-path]")
    leaf_texts = {each.get_attribute("data-path"): each.text_content() for each in leaves.all()}
    report = saved(page, "Download the report").read_text(encoding="utf-8")

    press(button(page, "Show the Python"))
    expect(panel(page, "python")).to_contain_text("gv.rashomon_set")
    code = panel(page, "python").locator("code").inner_text()
    drop(page, "short.csv", b"Sex,Ward\nF,3\n")
    expect(page.get_by_role("alert")).to_contain_text("has no column")
    drop(page, "new.csv", second)
    press(page.get_by_role("button", name="Day first"))
    scores = pd.read_csv(saved(page, "Download the scores"), dtype={"leaf": str}, keep_default_na=False)
    accessible(page, "light")

    # Nothing in the app's home, working or temporary folder has a row.
    assert not [path for path in app[2].rglob("*") if path.is_file() and b"seen in bay" in path.read_bytes()]

    monkeypatch.chdir(tmp_path)
    Path("ward.csv").write_bytes(first)
    Path("new.csv").write_bytes(second)
    with pytest.warns(UserWarning, match="cp1252"):
        exec(code, names := {})
        new = names["gv"].read_table("new.csv", dayfirst=True)
    tree, X, y = names["tree"], names["X"], names["y"]
    X, died = X[y.notna()], y.dropna().str.lower().str.startswith("died")
    counts = died.groupby(np.asarray(tree.apply(X))).agg(["sum", "size"])
    assert counts.index.tolist() == sorted(leaf_texts)
    assert all(f"{p} of {n}" in leaf_texts[path] for path, (p, n) in counts.iterrows())
    assert not set(X["Patient ID"]) & set(names["X_test"]["Patient ID"])
    assert "'Frailty': ['fit', 'slowed', 'dependent']" in code and "'Systolic BP': [999]" in code
    assert code.rpartition("\n")[0] in html.unescape(report)
    assert scores.leaf.tolist() == [str(tree._record.leaf_numbers[path]) for path in tree.apply(new)]
    # Recalibration keeps the order of the training rates, and draws them together.
    rates = (counts["sum"] / counts["size"])[tree.apply(new)].to_numpy()
    assert scores.risk.iloc[np.argsort(rates)].is_monotonic_increasing
    assert 0 < np.ptp(scores.risk) < np.ptp(rates) and "adjusted for optimism by cross-validation" in report
    assert scores["Lactate (mmol/L)"].str.contains(",").any()  # as it was typed


def test_the_work_survives_a_reload_and_goes_on_the_next_day(browser, tmp_path):
    table, later = (study(seed=seed) for seed in (0, 1))
    contents = ("Cohort export\n\n" + table.to_csv(index=False, sep=";", decimal=",")).encode()
    page = browser.new_page(viewport={"width": 1366, "height": 700})
    page.set_default_timeout(90_000)
    page.on("dialog", lambda dialog: dialog.accept())
    root = page.locator(".gravitree[data-current]")

    def shown():
        return panel(root, "tree").locator("[data-path]").all_text_contents()

    def score():
        drop(page, "later.csv", later.rename(columns={"smoker": "smokes"}).to_csv(index=False).encode())
        panel(page, "score").get_by_label("smoker", exact=True).select_option(label="smokes")
        return saved(page, "Download the scores").read_text(encoding="utf-8")

    for day in ("first", "next"):
        (tmp_path / day).mkdir()
    with served(tmp_path / "first") as (address, _):
        open_cohort(page, address, contents)
        press(button(page, "Use it as the follow-up time"))
        expect(page.get_by_label("Horizon")).to_be_focused()
        page.keyboard.type("365")
        expect(page.locator(".gt-rate")).to_contain_text("died by 365 days")
        accessible(page, "light")
        press(button(page, "Next: the columns"))
        page.get_by_label("Maximum depth").select_option("2")
        press(button(page, "Find the trees"))
        root.get_by_role("button", name=re.compile(r"^\d+ notes$")).click()
        press(button(panel(root, "notes"), "Use it as the weight"))
        expect(page.get_by_label("Weight", exact=True)).to_have_value("3")
        accessible(page, "dark")
        press(button(page, "Find the trees"))
        button(root, "Export").click()
        root.get_by_label("Title").fill("Death within a year")
        root.get_by_label("Title").blur()
        page.wait_for_function("() => JSON.stringify(localStorage).includes('Death within a year')")
        tree = shown()

        page.reload()
        expect(page.locator(".gt-notice")).to_contain_text("open cohort.csv again")
        drop(page, "cohort.csv", contents)
        accessible(page, "light")
        press(button(page, "Carry on with them"))
        root.wait_for()
        assert shown() == tree
        scores, project = score(), saved(page, "Save the project").read_bytes()
        page.evaluate("localStorage.clear()")
        page.goto("about:blank")

    with served(tmp_path / "next") as (address, _):
        page.goto(address)
        drop(page, "cohort.gravitree", project)
        root.wait_for()
        assert shown() == tree and score() == scores
        press(button(page, "Check the trees on these rows"))
        expect(root.locator("[data-check] li").first).to_be_visible()
        accessible(page, "dark")
        report = saved(page, "Download the report").read_text(encoding="utf-8")
        assert all(words in report for words in ("Death within a year", "later.csv", "Sampling weights"))

        press(button(page, "Table"))
        drop(page, "cohort.csv", contents)
        button(root, "Settings").wait_for()
        assert shown() == tree
        page.goto("about:blank")
    page.close()


def test_a_reload_after_the_kernel_dies_brings_the_choices_back(browser, tmp_path):
    contents = study().to_csv(index=False).encode()
    page = browser.new_page(viewport={"width": 1366, "height": 700})
    page.set_default_timeout(90_000)
    page.on("dialog", lambda dialog: dialog.accept())
    root = page.locator(".gravitree[data-current]")
    leaves, note = panel(root, "tree").locator("[data-path]"), root.get_by_label("Note on this tree")
    with served(tmp_path) as (address, server):
        open_cohort(page, address, contents)
        page.get_by_label("Maximum depth").select_option("2")
        press(button(page, "Find the trees"))
        opened_with = root.locator("[data-threshold]").get_attribute("data-threshold")
        root.get_by_label("in percent").fill("1")
        page.keyboard.press("Enter")
        expect(root.locator("[data-threshold]")).not_to_have_attribute("data-threshold", opened_with)
        button(root, "Star this tree").click()
        note.fill("Easy to ask")
        page.wait_for_function("() => JSON.stringify(localStorage).includes('Easy to ask')")
        tree, threshold = leaves.all_text_contents(), root.get_by_label("in percent").input_value()

        (kernel,) = psutil.Process(server.pid).children()
        kernel.kill()  # it stays a zombie while the server lives, so there is no end to wait for
        button(page, "Save the project").click()
        expect(page.get_by_text("Waiting for Python")).to_contain_text("reload this page")

        page.reload()
        expect(page.locator(".gt-notice")).to_contain_text("open cohort.csv again")
        drop(page, "cohort.csv", contents)
        press(button(page, "Carry on with them"))
        expect(note).to_have_value("Easy to ask")
        expect(button(root, "Star this tree")).to_have_attribute("aria-pressed", "true")
        expect(root.get_by_label("in percent")).to_have_value(threshold)
        assert leaves.all_text_contents() == tree
        page.goto("about:blank")
    page.close()


def test_a_file_over_the_message_limit_arrives_whole(tab, tmp_path):
    rows = 100_000
    path = tmp_path / "large.csv"
    path.write_text("row,text,died\n" + "".join(f"{i},{'x' * 120},{i % 2}\n" for i in range(rows)))
    assert path.stat().st_size > 12 * 2**20
    button(tab, "Table").click()
    with tab.expect_file_chooser() as chooser:
        tab.get_by_role("button", name=re.compile("^Choose (a|another) file$")).click()
    chooser.value.set_files(path)
    tab.get_by_text(f"{rows:,} rows, 3 columns").wait_for()


def test_the_explorer_opens_in_place_in_a_notebook(notebook):
    notebook.run("X, y = gv.datasets.load_toy(); table = X.join(y).loc[X.index.repeat(8)]")
    notebook.show("screen = gv.start(table); screen", explorers=0)
    page = notebook.page
    page.get_by_role("radio", name="admitted").check()
    press(button(page, "Next: the columns"))
    press(button(page, "Find the trees"))
    expect(page.locator(".gravitree[data-current] .gt-header")).to_contain_text("150 rows, 50 more to test")
    assert notebook.value("screen.explorer.trees.settings['objective']") == "log_loss"
    notebook.run("screen.close()")
    expect(page.locator(".gravitree")).to_have_count(0)
