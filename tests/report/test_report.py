"""What the report says and keeps out, and how Chromium prints it."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from browser.driving import chromium
from internals import report_html
from statsmodels.stats.proportion import proportion_confint
from ward import ward

import gravitree_viz as gv
from gravitree_viz.evaluation.subgroups import pool_small_groups
from gravitree_viz.report import Alternative
from gravitree_viz.tables.row_values import Factorized

X, y = ward(900)
TEST = ward(400, seed=1)
SETTINGS = {
    "objective": "log_loss",
    "max_depth": 3,
    "epsilon": 0.05,
    "forbid": ["cost"],
    "directions": {"age": 1},
}
MARKUP = '<img src=x onerror="document.title=1">{{ 7 * 7 }}</style>&amp;'


@pytest.fixture(scope="module")
def trees():
    return gv.rashomon_set(X, y, **SETTINGS)


@pytest.fixture(scope="module")
def validation():
    return gv.validate(X, y, folds=2, progress=False, **SETTINGS)


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        yield browser.new_page()


def section(html, name):
    markup = re.search(f'<section id="{name}">(.*?)</section>', html, re.DOTALL)[1]
    return " ".join(unescape(re.sub("<[^>]+>", " ", markup)).split())


def test_the_card_has_each_leaf_its_interval_the_gaps_and_the_warning(trees):
    card = section(report_html(trees.best, population="Adults on one ward."), "card")
    for leaf in trees.best.to_rules().itertuples():
        low, high = proportion_confint(leaf.positives, leaf.rows, method="wilson")
        figures = f"{leaf.risk:.1%} ({100 * low:.1f} to {high:.1%}) {leaf.positives} of {leaf.rows}"
        assert f"{figures} {'yes' if leaf.prediction else 'no'}" in card
    assert re.search(r"No lactate: take lactate ≤ [\d.]+ , as training did", card)
    assert re.search(r"No [^:]*age[^:]*: get the value first", card)
    for words in ("not a validated clinical tool", "Adults on one ward.", "900 rows", "not been checked"):
        assert words in card


def test_the_card_explains_the_columns_that_it_asks_about():
    tree = gv.rashomon_set(*(part[:600] for part in gv.datasets.load_icu()), max_depth=1).best
    assert re.search("coma score: .*Glasgow", card := section(report_html(tree), "card"))
    assert "sodium" not in card


def test_following_the_cards_lines_gives_the_trees_risk(trees):
    card = re.search('<table class="rules">.*?</table>', report_html(trees.best), re.DOTALL)[0]
    program = []
    for indent, word, rest in re.findall(
        r'left: ([\d.]+)em"><span class="word">(.*?)</span>(.*?)</tr>', card, re.S
    ):
        question = unescape(rest.split("</td>")[0]).strip().replace("≤", "<=")
        question = re.sub(r"is (not )?(\w+)", lambda m: f"{'!=' if m[1] else '=='} '{m[2]}'", question)
        risk = re.search(r"<b>(.*?)</b>", rest)
        line = f"{word.replace('else if', 'elif')} {question.removesuffix(' or missing')}:"
        program.append(" " * round(float(indent) / 1.4) + line + (f" risk = '{risk[1]}'" if risk else ""))
    rows, compiled = TEST[0].dropna(), compile("\n".join(program), "card", "exec")
    for row, risk in zip(rows.to_dict("records"), trees.best.predict_proba(rows)[:, 1], strict=True):
        exec(compiled, row)
        assert row["risk"] == f"{risk:.1%}"


@pytest.mark.slow
def test_it_gives_the_rows_settings_and_scores_and_its_code_gives_them_again(trees, validation):
    tree = trees[len(trees) - 1]
    html = report_html(tree, test=TEST, validation=validation, by="sex")
    assert f"Training 900 {y.sum()}" in section(html, "rows")
    assert "Never asked about cost Directions higher age is riskier" in section(html, "settings")
    assert "{:.3f} ({:.3f} to {:.3f})".format(
        *tree.recalibrate(validation).evaluate(*TEST).scores.loc["auroc"]
    ) in section(html, "scores")
    assert f"Boosting cross-validation {validation.scores.at['boosting', 'auroc']:.3f}" in section(
        html, "models"
    )
    assert "settings are not this tree's" not in section(html, "models")
    code = unescape(re.search("<pre>(.*?)</pre>", html, re.DOTALL)[1])
    names = {"X": X, "y": y, "X_test": TEST[0], "y_test": TEST[1]}
    exec(re.sub(r"tree.report\(\s*'report.html',", "html = tree.report(", code), names)
    assert names["tree"] == tree
    for name in ("card", "models", "groups"):
        assert section(names["html"], name) == section(html, name)


@pytest.mark.slow
def test_the_card_is_recalibrated_or_marked_as_optimistic_and_has_held_out_figures(trees, validation):
    assert "training rates, which are optimistic" in section(report_html(trees.best), "card")
    card = section(report_html(trees.best, test=TEST, validation=validation), "card")
    adjusted = trees.best.recalibrate(validation)
    assert "adjusted for optimism" in card and "optimistic" not in card
    assert all(f"{risk:.1%} (" in card for risk in adjusted.to_rules()["risk"])
    flagged = adjusted.predict(TEST[0]) == 1
    sensitivity, ppv = flagged[TEST[1] == 1].mean(), TEST[1][flagged].mean()
    assert re.search(
        f"flags {flagged.mean():.0%} of rows, with a sensitivity of {sensitivity:.0%} .* PPV of {ppv:.0%}",
        card,
    )


def test_it_says_how_the_tree_was_chosen_and_calls_nothing_fixed_in_advance(trees):
    first = section(report_html(trees[len(trees) - 1], test=TEST, held_out_seen=True), "settings")
    assert f"Chosen among {trees.count:,} falling trees within 5%" in first
    assert "above the best one's" in first and "Edits None was recorded" in first and "were in view" in first
    edited = section(report_html(trees.with_settings(sketch={"feature": "septic"}).best), "settings")
    assert "Changed after seeing fitted trees: the fixed questions" in edited
    assert "No tree among them fits the training rows better" in edited and "in advance" not in edited


def test_participants_in_training_stand_beside_those_held_out(trees):
    html = report_html(trees.best, test=TEST)
    ages = [
        "{:g} ({:g} to {:g})".format(*rows["age"].quantile([0.5, 0.25, 0.75], "lower"))
        for rows in (X, TEST[0])
    ]
    assert f"age median (quartiles) {ages[0]} {ages[1]} 0% 0% yes" in section(html, "predictors")
    assert f"septic yes {X['septic'].mean():.0%} {TEST[0]['septic'].mean():.0%}" in section(
        html, "predictors"
    )
    columns = int(re.search(r"Candidate predictors (\d+) columns", section(html, "rows"))[1])
    assert f"{min(y.sum(), 900 - y.sum()) / columns:.1f} for each column" in section(html, "rows")


def test_groups_and_sampling_weights_are_described_with_real_rows():
    rows = X[["age", "septic"]].assign(patient=X.index // 3, w=X["cost"] / 7)
    trees = gv.rashomon_set(rows, y, max_depth=2, groups="patient", sample_weight="w")
    html = report_html(trees.best, test=(rows[:300], y[:300]))
    assert f"900 rows, with {y.sum()} (" in section(html, "card") and "weighted" in section(html, "card")
    for words in (
        "300 groups by 'patient'",
        "Sampling weights from 'w'",
        f"Effective size {trees.effective_rows:.0f} of the 900",
    ):
        assert words in section(html, "rows")


def test_weights_are_told_of():
    html = report_html(gv.rashomon_set(X, y, max_depth=1, sample_weight=np.full(900, 3)).best)
    assert re.search("Training 2,700 .* Frequency weights", section(html, "rows"))


def test_a_validation_of_other_settings_is_pointed_out(trees, validation):
    html = report_html(trees.with_settings(max_depth=2, epsilon=0).best, validation=validation)
    assert "They differ in: the maximum depth." in section(html, "models")


def test_small_groups_are_pooled_and_never_named(trees):
    rows = TEST[0].assign(site=["Alone", *["Seven"] * 7, *["Twelve"] * 12, *["Large"] * 380], id="P-4711")
    html = report_html(trees.best, test=(rows, TEST[1]), by="site")
    assert f"(3 groups, pooled) {TEST[1][:20].sum()} of 20" in section(html, "groups")
    assert not re.search("Alone|Seven|Twelve|P-4711", html)
    random = np.random.default_rng(0)
    for _ in range(100):
        codes = np.repeat(np.arange(5), random.integers(3, 16, 5))
        names, merged = pool_small_groups(Factorized(list("abcde"), codes), 11)
        assert np.bincount(merged, minlength=len(names)).min() >= 11
        assert all((codes[merged == at] == "abcde".index(name)).all() for at, name in enumerate(names[:-1]))


def test_a_loaded_tree_gives_the_same_report_but_for_the_participants(trees, tmp_path):
    trees.best.save(tmp_path / "tree.gravitree")
    loaded = report_html(gv.load(tmp_path / "tree.gravitree"), test=TEST, by="unit")
    solved = report_html(trees.best, test=TEST, by="unit")
    for name in ("card", "rows", "settings", "scores", "leaves", "groups", "code"):
        assert section(loaded, name) == section(solved, name)
    assert f"lactate {X['lactate'].isna().sum()} " in section(loaded, "predictors")


@pytest.mark.filterwarnings("ignore:The best tree is a single leaf")
def test_one_leaf_one_class_and_an_empty_leaf_leave_marked_gaps(trees):
    rows = TEST[0][(TEST[1] == 0) & (TEST[0]["age"] < 60) & (TEST[0]["lactate"] < 2)]
    for tree in (gv.rashomon_set(X, y, max_depth=0).best, trees.best):
        html = report_html(tree, test=(rows, np.zeros(len(rows), int)), by="sex", compare={"age": "age"})
        assert "because no row is positive" in section(html, "scores")
        assert not re.search(r"\b(nan|inf)\b", html, re.IGNORECASE)
    assert "no held-out row reaches it" in section(html, "leaves")


def test_mistakes_are_named(trees):
    with pytest.raises(ValueError, match="Give those too"):
        report_html(trees.best, by="sex")
    with pytest.raises(TypeError, match=r"what gv\.validate gives"):
        report_html(trees.best, validation=TEST)


@pytest.mark.slow
def test_names_and_notes_stay_text_and_nothing_is_fetched(page, tmp_path):
    rows = pd.DataFrame({MARKUP: X["age"], "site": np.where(X["septic"], MARKUP, "b")})
    tree = gv.rashomon_set(rows, y.rename(MARKUP + "y"), max_depth=2).best
    options = {"title": MARKUP, "population": MARKUP, "note": MARKUP, "compare": {MARKUP: MARKUP}}
    others = [Alternative(tree, MARKUP, MARKUP)]
    path = tmp_path / "report.html"
    path.write_text(report_html(tree, test=(rows, y), by="site", alternatives=others, **options), "utf-8")
    requests = []
    page.on("request", lambda sent: requests.append(sent.url))
    page.goto(path.as_uri())
    assert page.title() == MARKUP
    assert page.locator("img, script").count() == 0
    for part in ("#card", "#settings", "#models", "#groups", ".alternative", ".key"):
        assert MARKUP in page.locator(part).inner_text()
    assert set(requests) <= {path.as_uri(), "data:,"}


@pytest.mark.slow
@pytest.mark.parametrize("bushy", [False, True])
def test_it_prints_with_the_card_as_page_one_and_nothing_past_the_margins(page, trees, validation, bushy):
    if bushy:
        names = {name: f"{name} as measured on the first morning in the unit" for name in ("age", "lactate")}
        options = {"objective": "log_loss", "max_depth": 4, "leaf_cost": 0, "branching_cost": 0, "epsilon": 0}
        tree = gv.rashomon_set(X.rename(columns=names), y, **options).best
        test = (TEST[0].rename(columns=names), TEST[1])
    else:
        tree, test = trees.best, TEST
    page.set_content(report_html(tree, test=test, validation=validation, by="unit"))
    page.set_viewport_size({"width": 370, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 370
    assert page.locator(".rules td").first.bounding_box()["width"] > 100
    for paper in ("A4", "Letter"):
        sheets = list(pypdfium2.PdfDocument(page.pdf(format=paper)))
        texts = [sheet.get_textpage() for sheet in sheets]
        words = [" ".join(text.get_text_bounded().split()) for text in texts]
        assert "held-out rows" in words[0].split("Whom it was fitted to")[1]
        assert re.match(
            "The rows|The tree, drawn",
            words[1].replace("Not a validated clinical tool", "").lstrip("0123456789 of"),
        )
        assert "TRIPOD+AI" in words[-1]
        for sheet, text in zip(sheets, texts, strict=True):
            edges = np.array([text.get_rect(number) for number in range(text.count_rects())])
            assert edges[:, 0].min() > 40 and edges[:, 2].max() < sheet.get_width() - 40


def test_the_columns_of_groups_and_weights_are_not_candidate_predictors():
    table = X[["age", "sex"]].assign(patient=np.arange(len(X)) // 2, w=1.5)
    tree = gv.rashomon_set(table, y, groups="patient", sample_weight="w", max_depth=1).best
    assert "2 columns, of which 2 gave" in report_html(tree)


def test_a_tree_that_is_named_by_its_sketch_was_chosen_among_its_set(trees):
    named = gv.rashomon_set(X, y, **SETTINGS, sketch=trees[1].to_dict()).best
    assert trees.count > 1
    assert f"{trees.count:,} falling trees within" in named.report(trees=trees)


def test_the_card_gives_no_ppv_if_no_row_is_flagged():
    tree = gv.rashomon_set(X, y, max_depth=1).best.recalibrate(prevalence=0.001)
    card = section(tree.report(test=(X, y)), "card")
    assert "it flags 0% of rows" in card
    assert "PPV" not in card
