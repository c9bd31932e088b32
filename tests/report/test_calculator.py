"""The calculator, clicked through in a browser."""

import re

import numpy as np
import pytest
from browser.driving import chromium
from ward import ward

import gravitree_viz as gv
from gravitree_viz._core.formatting import whole_percent

X, y = ward(900)
X = X[["age", "lactate", "septic"]]
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        yield browser.new_page(viewport={"width": 360, "height": 640}, java_script_enabled=False)


@pytest.fixture(scope="module")
def tree():
    return gv.rashomon_set(X, y, objective="log_loss", max_depth=3).best.recalibrate(prevalence=0.2)


def answer(page, row):
    """Read the question on screen as a person would, and return the link to follow."""
    name, *test = page.locator("h2:visible").inner_text().removesuffix("?").split()
    if test[:1] == ["is"]:
        return "Yes" if np.isnan(row[name]) == (test[1] == "missing") else "No"
    if np.isnan(row[name]):
        return re.compile("Not recorded|guess")
    holds = eval(f"{row[name]} {' '.join(test)}".replace("≤", "<="))
    return "Yes" if holds else "No"


def test_answering_its_questions_gives_what_predict_gives(page, tree, tmp_path):
    tree.to_html(path := tmp_path / "tree.html")
    with pytest.warns(gv.GravitreeWarning, match="never was in training"):
        rows = X.assign(age=X["age"].mask(X.index % 50 == 0))
        rows = rows.groupby([tree.apply(rows), rows.isna().any(axis=1)]).head(1)
        risks, labels = tree.predict_proba(rows)[:, 1], tree.predict(rows)
    assert len(rows) > len(tree.to_rules())
    for row, risk, label in zip(rows.to_dict("records"), risks, labels, strict=True):
        page.goto(path.as_uri())
        while page.locator(".choices:visible").count():
            page.get_by_role("link", name=answer(page, row), exact=True).click()
        result = page.locator("section:visible").inner_text()
        assert f"{whole_percent(risk)} risk" in result and "adjusted to a stated prevalence" in result
        assert ("Not flagged" in result) == (label == 0)
    page.get_by_role("link", name="Change answer 1").click()
    assert "Question 1" in page.locator("section:visible").inner_text()
    assert page.locator("main").bounding_box()["width"] <= 360


def test_names_stay_text_and_the_page_is_small_and_holds_one_tree():
    name = "<script>x</script>{{ 7 * 7 }}"
    html = gv.rashomon_set(X.rename(columns={"age": name}), y, max_depth=1).best.to_html(title=name)
    assert "<script" not in html and "{{ 7 * 7 }}" in html
    assert html.count("<section") == 3 and "lactate" not in html and len(html) < 10_000
