"""A change of settings: what it is called, and what it cost."""

from gravitree_viz._core.formatting import percent
from gravitree_viz.analysis import GivenSettings, changes_between
from gravitree_viz.explorer.payload import PreparedSet
from gravitree_viz.model.rashomon import RashomonSet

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


def cost_of(before: PreparedSet, after: PreparedSet, label: str | None = None) -> dict[str, str] | None:
    """The change in words, and what it did to the best tree. None if it is no constraint."""
    changes = changes_between(before.analysis.settings, after.analysis.settings)
    if changes.keys() <= _FREE or not (len(before.trees) and len(after.trees)):
        return None
    label = label or ", ".join(_phrases(before.trees, after.trees, changes)) or "with these settings"
    old, new = (each.trees[[each.best]].to_frame().iloc[0] for each in (before, after))
    figures = [f"AUROC {old.auroc:.3f} → {new.auroc:.3f}"]
    if changes.keys() & _THRESHOLD:
        figures = [] if after.trees._record.objective.ranks and changes.keys() <= _THRESHOLD else figures
        for words, name in (("sensitivity", "fnr"), ("specificity", "fpr")):
            figures.append(f"{words} {percent(1 - old[name])} → {percent(1 - new[name])}")
    elif not after.trees._record.objective.ranks:
        figures.append(f"error {percent(old.error)} → {percent(new.error)}")
    # The AUROC can stay, or even rise, under a constraint. The objective is what always pays.
    if not changes.keys() & _RESCALING and old.objective:
        rise = 100 * (new.objective / old.objective - 1)
        figures.append(
            f"objective {rise:+.{1 if abs(rise) >= 0.1 else 2}f}%" if rise else "objective the same"
        )
    return {"label": label[0].upper() + label[1:], "cost": ", ".join(figures)}


def _phrases(before: RashomonSet, after: RashomonSet, changes: GivenSettings) -> list[str]:
    old, new, objective = before.settings, after.settings, after._record.objective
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
    if "ask_missing" in changes:
        phrases.append(f"with{'' if new['ask_missing'] else 'out'} “is missing” questions")
    if changes.keys() & _THRESHOLD:
        phrases.append(f"flagging from {percent(objective.threshold)}")
    for name in filter(changes.__contains__, _WORDS):
        phrases.append(f"with {_WORDS[name].format(new[name] * (100 if name == 'min_support' else 1))}")
    return phrases
