import pytest
from brute_force import BruteForce, frame, random_table, shape, usable_columns
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gravitree_viz as gv
from gravitree_viz.model.fit.what_if import best_objective, candidate_splits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COLUMNS = st.sampled_from(["x0", "x1", "x2", "x3"])


def sketches(depth, asked=()):
    ends = st.sampled_from([None, None, "leaf"])
    if not depth:
        return ends
    split = COLUMNS.filter(lambda name: name not in asked).flatmap(
        lambda name: st.fixed_dictionaries(
            {
                "feature": st.just(name),
                **dict.fromkeys(("true", "false"), sketches(depth - 1, (*asked, name))),
            }
        )
    )
    return st.one_of(split, ends) if asked else st.one_of(split, split, split, ends)


@st.composite
def problems(draw):
    X, y = random_table(draw(st.integers(0, 10**6)), draw(st.sampled_from([24, 70, 130])), 4)
    assume(len(usable_columns(X)) == 4)
    options = {
        "objective": draw(st.sampled_from(["error", "log_loss"])),
        "max_depth": draw(st.sampled_from([2, 3, 3, 3])),
        "leaf_cost": draw(st.sampled_from([0, 0.004])),
        "min_support": draw(st.sampled_from([0, 0.04])),
        "epsilon": draw(st.sampled_from([0, 0.2, 2])),
        "falling": draw(st.sampled_from([True, True, False])),
        "redundant_splits": draw(st.sampled_from([False, False, True])),
        "sketch": draw(sketches(3)),
        "directions": draw(st.dictionaries(COLUMNS, st.sampled_from([-1, 1]), max_size=2)),
    }
    return X, y, options


@settings(max_examples=150)
@given(problems(), st.sampled_from([2, 1000]))
def test_steered_set_equals_brute_force(problem, max_trees):
    X, y, options = problem
    wanted = BruteForce(X, y, **options)
    if wanted.best is None:
        with pytest.raises(ValueError, match="No tree matches the sketch: "):
            gv.rashomon_set(frame(X), y, **options)
        return
    trees = gv.rashomon_set(frame(X), y, max_trees=max_trees, **options)
    assert (trees.count, trees.best_objective) == (len(wanted.objectives), float(wanted.best))
    in_order = sorted(map(wanted.order, wanted.objectives))
    assert [wanted.order(shape(tree)) for tree in trees] == in_order[:max_trees]
    assert {shape(tree) for tree in trees.sample(trees.count)} == set(wanted.objectives)
    assert min(map(wanted.point, wanted.objectives)) in {wanted.point(shape(tree)) for tree in trees.front()}


@pytest.mark.parametrize("objective", ["error", "log_loss"])
@pytest.mark.parametrize("route", ["", "T", "F"])
def test_alternatives_are_ranked_by_the_best_objective_that_each_allows(objective, route):
    X, y = random_table(4, 120, 4)
    options = {"objective": objective, "max_depth": 3, "leaf_cost": 0.002, "directions": {"x3": 1}}
    trees = gv.rashomon_set(frame(X), y, **options)
    wanted = {}
    for name in (None, "x0", "x1", "x2", "x3"):
        part = "leaf" if name is None else {"feature": name}
        sketch = {"feature": "x1", {"T": "true", "F": "false"}[route]: part} if route else part
        best = BruteForce(X, y, sketch=sketch, **options).best
        assert best_objective(trees, sketch=sketch) == (None if best is None else float(best))
        wanted |= {} if best is None else {name: float(best)}
    found = candidate_splits(trees, {"feature": "x1", "true": None, "false": None}, route)
    assert [(each.condition, each.objective) for each in found] == sorted(
        wanted.items(), key=lambda pair: pair[1]
    )
