"""A tree as SVG and PNG. tests/browser/test_export.py holds it equal to the widget's."""

import io
import re
import sys
from xml.etree import ElementTree

import pytest
from explorer.examples import ODD_NAMES, flags, icu_set, leaves, ranked_set
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import gravitree_viz as gv
from gravitree_viz.export.drawing.text import measure, risk_text, wrap


def labels(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter() if element.tag.endswith("}text")]


def test_a_tree_displays_as_svg_with_its_leaves():
    tree = icu_set()[0]
    shown = labels(tree._repr_svg_())
    assert sorted(text for text in shown if re.fullmatch(r"[\d,]+ of [\d,]+", text)) == sorted(
        f"{leaf['positives']:,} of {leaf['samples']:,}" for leaf in leaves(tree.to_dict()).values()
    )


@pytest.mark.parametrize(
    ("name", "labelled", "words"),
    [
        ("died in hospital", {}, "died"),
        ("failed to pay", {}, "failed to pay"),
        ("y", {}, "positive"),
        ("grade", {0: "pass", 1: "fail"}, "fail"),
    ],
)
def test_a_leaf_counts_the_outcome_in_the_tables_own_words(name, labelled, words):
    X, y = flags(["a"])
    y = y.map(labelled) if labelled else y
    tree = gv.rashomon_set(X, y.rename(name), positive=labelled.get(1), max_depth=1).best
    assert labels(tree.to_svg()).count(words) == 2


def test_the_drawing_states_the_threshold_and_under_log_loss_marks_no_redundant_split():
    tree = ranked_set().with_settings(risk_threshold=0.9).best
    assert "a risk from 90%" in " ".join(labels(tree.to_svg()))
    assert not any("keeps it falling" in tree.to_svg() for tree in ranked_set()[:50])


def test_only_no_risk_reads_as_0_and_only_certainty_as_100():
    risks = [0, 0.00003, 0.0004, 0.004, 0.0996, 0.9951, 1]
    assert [risk_text(risk) for risk in risks] == ["0%", "0.003%", "0.04%", "0.4%", "10%", ">99%", "100%"]


def test_the_drawing_says_where_a_missing_value_goes():
    tree = next(tree for tree in icu_set() if tree.to_text().count("PaO2/FiO2") == 1)
    assert any(text.endswith(" or missing") for text in labels(tree.to_svg()))


@pytest.mark.parametrize("name", [*ODD_NAMES, "bell\x07 and null\x00"])
def test_a_name_is_text_in_well_formed_svg(name):
    svg = gv.rashomon_set(*flags([name]), max_depth=1)[0].to_svg()
    letters = "".join(character for character in name if character.isprintable() and character != " ")
    assert letters in "".join(labels(svg)).replace(" ", "")


@given(st.text("aW_ <=≤重", min_size=1, max_size=80), st.integers(20, 150))
def test_wrapping_loses_nothing_and_fits(text, limit):
    lines = wrap(text, limit, 12)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(measure(line, 12) <= limit for line in lines)


def test_the_png_is_three_times_the_svg():
    tree = icu_set()[0]
    svg = ElementTree.fromstring(tree.to_svg())
    assert Image.open(io.BytesIO(tree.to_png())).size == (
        3 * int(svg.get("width")),
        3 * int(svg.get("height")),
    )


def test_without_the_converter_a_png_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    with pytest.raises(ImportError, match="pip install vl-convert-python"):
        icu_set()[0].to_png()
