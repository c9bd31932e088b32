"""A change of settings: what it is called, what it cost, and how to take it back."""

from typing import Any

from gravitree_viz._core.formatting import percent
from gravitree_viz.explorer.payload import PreparedSet
from gravitree_viz.model.parts import origin, parts
from gravitree_viz.model.rashomon import RashomonSet

GivenSettings = dict[str, Any]
"""Settings as the user gave them: None where they follow the objective."""

# These move no best tree's scores, or say their own effect on screen.
_FREE = {"epsilon", "bound", "max_trees", "column_costs"}
_THRESHOLD = {"class_weight", "risk_threshold"}
_RESCALING = {"objective", "leaf_cost", "branching_cost", *_THRESHOLD}
_WORDS = {
    "max_depth": "a depth of {}",
    "min_support": "leaves of at least {:.3g}% of rows",
    "branching_cost": "a branch cost of {:.3g}",
    "leaf_cost": "a leaf cost of {:.3g}",
}
_DIRECTIONS = {
    1: "higher {} cannot lower the risk",
    -1: "higher {} cannot raise the risk",
    0: "{} either way",
}


def given(trees: RashomonSet) -> GivenSettings:
    solve = origin(trees)
    return trees.settings | dict.fromkeys(() if solve is None else solve.following)


def differences(now: GivenSettings, wanted: GivenSettings) -> GivenSettings:
    """What `with_settings` needs, to go from one to the other."""
    changes = {name: value for name, value in wanted.items() if value != now[name]}
    return changes | ({"bound": wanted["bound"]} if "epsilon" in changes else {})


def cost_of(before: PreparedSet, after: PreparedSet, label: str | None = None) -> dict[str, str] | None:
    """The change in words, and what it did to the best tree. None if it is no constraint."""
    changes = differences(given(before.solved), given(after.solved))
    if changes.keys() <= _FREE or not (len(before.trees) and len(after.trees)):
        return None
    label = label or ", ".join(_phrases(before.solved, after.solved, changes)) or "with these settings"
    old, new = (each.trees[[each.best]].to_frame().iloc[0] for each in (before, after))
    figures = [f"AUROC {old.auroc:.3f} → {new.auroc:.3f}"]
    if changes.keys() & _THRESHOLD:
        figures = [] if parts(after.trees).objective.ranks and changes.keys() <= _THRESHOLD else figures
        for words, name in (("sensitivity", "fnr"), ("specificity", "fpr")):
            figures.append(f"{words} {percent(1 - old[name])} → {percent(1 - new[name])}")
    elif not parts(after.trees).objective.ranks:
        figures.append(f"error {percent(old.error)} → {percent(new.error)}")
    # The AUROC can stay, or even rise, under a constraint. The objective is what always pays.
    if not changes.keys() & _RESCALING and old.objective:
        rise = 100 * (new.objective / old.objective - 1)
        figures.append(
            f"objective {rise:+.{1 if abs(rise) >= 0.1 else 2}f}%" if rise else "objective the same"
        )
    return {"label": label[0].upper() + label[1:], "cost": ", ".join(figures)}


def _phrases(before: RashomonSet, after: RashomonSet, changes: GivenSettings) -> list[str]:
    old, new, objective = before.settings, after.settings, parts(after).objective
    phrases = []
    if "objective" in changes:
        phrases.append("ranking by risk" if objective.ranks else "for the fewest errors")
    if gone := [column for column in new["forbid"] if column not in old["forbid"]]:
        phrases.append(f"without {', '.join(gone)}")
    if back := [column for column in old["forbid"] if column not in new["forbid"]]:
        phrases.append(f"with {', '.join(back)} again")
    was, now = old["directions"] or {}, new["directions"] or {}
    phrases += [_DIRECTIONS[now.get(c, 0)].format(c) for c in was | now if was.get(c) != now.get(c)]
    if "sketch" in changes:
        phrases.append("with nothing kept" if new["sketch"] is None else "with the kept questions")
    if "falling" in changes:
        phrases.append("with risk falling" if new["falling"] else "with risk free to rise")
    if changes.keys() & _THRESHOLD:
        phrases.append(f"flagging from {percent(objective.threshold)}")
    for name in filter(changes.__contains__, _WORDS):
        phrases.append(f"with {_WORDS[name].format(new[name] * (100 if name == 'min_support' else 1))}")
    return phrases
