"""Which rows have the outcome."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.arguments import invalid_argument
from gravitree_viz._core.formatting import pluralize, quote, quote_all, suggest
from gravitree_viz._core.notices import (
    Notice,
    error_notice,
    warning_notice,
)
from gravitree_viz._core.remedies import UNKNOWN_LABELS, Argument, PythonOnly, Remedy
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import Texts, spellings
from gravitree_viz.tables.survival.array import EventArray
from gravitree_viz.tables.survival.follow_up import FollowUp, Horizon

Label = bool | int | float | str

_MOST_CLASSES = 20
# The bracket sorts first, so that the risk is the second column of `predict_proba`.
_OTHERS = "(other)"
_OBVIOUS = ({"1", "0"}, {"1", "-1"}, {"positive", "negative"}, {"pos", "neg"})
# Labels that say that the outcome did not happen, and labels that say that nobody knows.
_REASSURING = re.compile(
    r"(no|not|never|without|sans|kein|sin)[ _-].*|non.*|.*[ _-](free|negative|absent)|0|neg(ative)?|absent"
    r"|alive|survived|survivor|healthy|normal|benign|control"
)
_UNDECIDED = re.compile(
    r"unk(nown)?|n/?k|(do ?n.?t|do not|not) (know|known|sure|recorded|stated|applicable|tested|assessed)"
    r"|unsure|refused|declined|prefer not.*|missing|pending|lost( to .*)?|indeterminate|inconclusive"
    r"|uncertain|undetermined|maybe|tbd|censored|-?9+"
)


@dataclass(frozen=True)
class Labels:
    """The user's own two labels. With `rest`, every label but `positive` counts as `negative`.

    If several labels are the risk, they are `members`, and `positive` is their joint name, such as "2 or 3".
    `horizon` is set for a censored outcome.
    """

    negative: Label = 0
    positive: Label = 1
    rest: bool = False
    members: tuple[Label, ...] = ()
    horizon: Horizon | None = None

    @property
    def argument(self) -> Label | list[Label]:
        """The value of `positive=` that chooses these labels."""
        return list(self.members) or self.positive

    @property
    def takes_any_label(self) -> bool:
        """Whether every label that is not the risk counts as `negative`."""
        return self.rest or (bool(self.members) and self.negative == _OTHERS)

    def is_risk(self, label: Any) -> bool:
        return has_label((self.positive, *self.members), label)


class Classes(NamedTuple):
    """The labels found in `y`, and each row's position among them, or -1 where it has none."""

    labels: list[Label]
    positions: NDArray[np.intp]
    target: str | None
    follow_up: FollowUp | None = None  # of a censored outcome

    @property
    def subject(self) -> str:
        return "y" if self.target is None else f"Column {quote(self.target)}"

    def take(self, rows: NDArray[np.intp]) -> "Classes":
        follow_up = self.follow_up and self.follow_up.take(rows)
        return self._replace(positions=self.positions[rows], follow_up=follow_up)


def read_classes(y: Any, X: Any, rows: int) -> Classes:
    """The classes of `y`, after checking that it lines up with the `rows` of `X`."""
    series = _as_series(y)
    if len(series) != rows:
        raise ValueError(
            f"X has {pluralize(rows, 'row')} but y has {pluralize(len(series), 'label')}. "
            "Pass one label for each row."
        )
    if (
        isinstance(X, pd.DataFrame)
        and isinstance(y, pd.Series | pd.DataFrame)
        and not X.index.equals(y.index)
    ):
        by_position = "y.array" if isinstance(series.array, EventArray) else "y.to_numpy()"
        raise ValueError(
            "X and y have different indexes, so it is not clear which label belongs to which row. "
            f"Pass y.loc[X.index] to match them by index, or {by_position} to match them by position."
        )
    target = None if series.name is None else str(series.name)
    if isinstance(series.array, EventArray):
        follow_up = series.array.follow_up
        follow_up.check_horizon()
        target = target or f"event by {follow_up.horizon}"
        every = Classes([0, 1], follow_up.is_positive.astype(np.intp), target, follow_up)
        return drop_rows(every, follow_up.is_censored | ~follow_up.is_known)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biu" and rows:
        values = series.to_numpy()
        if values.min() == 0 and values.max() == 1:
            return Classes(np.array([0, 1], values.dtype).tolist(), values.astype(np.intp), target)
    if series.dtype == object or isinstance(series.dtype, pd.CategoricalDtype):
        series = series.astype(object).convert_dtypes()
    if series.dtype.kind in "biuf":
        positions, labels = pd.factorize(series, sort=True)
        return Classes(labels.tolist(), positions, target)
    texts = Texts.of(series)
    written, counts = spellings(texts), dict(zip(texts.distinct, texts.counts(), strict=True))
    usual: dict[str, str] = {}
    for text in sorted((ways[0] for ways in written.values()), key=lambda text: -counts[text]):
        usual.setdefault(_key(text), text)
    position = {_key(text): index for index, text in enumerate(sorted(usual.values()))}
    positions = np.array([position[_key(text)] for text in texts.distinct] + [-1])[texts.positions]
    return Classes([*sorted(usual.values())], positions, target)


def check_classes(classes: Classes) -> None:
    """Refuse a target that has fewer than two classes, or is a measurement."""
    labels = classes.labels
    if len(labels) < 2:
        found = f"only one class ({quote(labels[0])})" if labels else "no labels"
        raise ValueError(f"{classes.subject} has {found}. Trees need rows with and without the outcome.")
    numbers = [parsing.parse_number(parsing.text_of(label)) for label in labels[:1000]]
    if len(labels) > 2 and not any(map(math.isnan, numbers)):
        fractions = not all(number.is_integer() for number in numbers)
        if fractions or len(labels) > _MOST_CLASSES:
            text = (
                f"{classes.subject} is continuous, with {len(labels):,} different numbers. Trees predict a "
                "yes-or-no outcome: make one first"
            )
            raise ValueError(error_notice("continuous-outcome", text, PythonOnly(", such as y > 7"), "."))


def is_obvious(classes: Classes) -> bool:
    """Whether the labels say which is the risk. 1 and 2 do not: either is used for "yes"."""
    return {_key(label) for label in classes.labels} in _OBVIOUS


def choose_labels(classes: Classes, positive: Any = None) -> Labels:
    check_classes(classes)
    labels, keys = classes.labels, [_key(label) for label in classes.labels]
    if classes.follow_up is not None:
        if positive is not None and _key(positive) != "1":
            cause = " does not apply to a censored outcome. Say which status is the event where you make it"
            raise ValueError(
                error_notice(
                    "unknown-label", Argument("positive"), cause, PythonOnly(", in gv.event_by"), "."
                )
            )
        return Labels(horizon=classes.follow_up.horizon)
    if positive is None:
        if not is_obvious(classes):
            text = f"{classes.subject} has {len(labels):,} values ({quote_all(labels)})."
            choices = [
                Remedy("Say which one is the risk", positive=label) for label in _likely_risks(classes)
            ]
            if sorted(keys) == ["0", "1", "censored"]:
                text += (
                    " If it came from gv.event_by, it has lost its times: pass that Series, or a slice of it."
                )
            raise ValueError(error_notice("ambiguous-outcome", text, *choices, column=classes.target))
        positive = next(label for label in labels if _key(label) in ("1", "positive", "pos"))
    asked = as_labels(positive)
    if unknown := [label for label in asked if _key(label) not in keys]:
        raise ValueError(
            error_notice(
                "unknown-label",
                Argument("positive"),
                f" {'is' if len(asked) == 1 else 'has'} {quote(unknown[0])}, which is not a label.",
                f" {classes.subject} has {quote_all(labels)}.",
                suggest(str(unknown[0]), [label for label in labels if isinstance(label, str)]),
                PythonOnly(_recoding_hint(positive) if labels == list(range(len(labels))) else ""),
                column=classes.target,
            )
        )
    risks = [label for label in labels if has_label(asked, label)]
    others = [label for label in labels if not has_label(asked, label)]
    if not risks or not others:
        cause = f"has {'every' if risks else 'no'} label. Trees need rows with and without the outcome."
        raise invalid_argument("positive", cause)
    if len(risks) > 1:
        return Labels(others[0] if len(others) == 1 else _OTHERS, join_labels(risks), members=tuple(risks))
    if len(others) == 1:
        return Labels(others[0], risks[0])
    return Labels(f"not {parsing.text_of(risks[0])}", risks[0], rest=True)


def as_labels(given: Any) -> tuple[Any, ...]:
    """Return one label, a list of them or None as a tuple."""
    listed = given if pd.api.types.is_list_like(given) else () if given is None else [given]
    return tuple(label.item() if isinstance(label, np.generic) else label for label in listed)


def has_label(labels: Iterable[Any], label: Any) -> bool:
    """Return whether `label` is among `labels`, however each is spelt."""
    return _key(label) in map(_key, labels)


def join_labels(labels: Sequence[Any]) -> str:
    """Return one name for several labels, such as "2, 3 or 4"."""
    *first, last = map(parsing.text_of, labels)
    return f"{', '.join(first)} or {last}" if first else last


def write_test(positive: Any) -> str:
    """Return Python for whether each label of `y` is the risk."""
    asked = as_labels(positive)
    return f"y == {quote(asked[0])}" if len(asked) == 1 else f"y.isin({list(asked)!r})"


def _likely_risks(classes: Classes) -> list[Label]:
    """The label that reads as the risk. If the words do not tell, the rarest two."""
    order = np.argsort(np.bincount(classes.positions + 1)[1:], kind="stable")
    labels = [classes.labels[index] for index in order]
    likely = [
        label
        for label in labels
        if not _REASSURING.fullmatch(_key(label)) and not _UNDECIDED.fullmatch(_key(label))
    ]
    return (likely or labels)[:2]


def _recoding_hint(positive: Any) -> str:
    return (
        " scikit-learn recodes labels to 0, 1 and so on inside cross_val_predict and some ensembles. "
        f"There, pass {write_test(positive)} as the labels and leave positive unset."
    )


def label_notices(classes: Classes, labels: Labels) -> list[Notice]:
    """Whether the rest, which count as not having the outcome, include a label such as "Unknown"."""
    rest = [label for label in classes.labels if not labels.is_risk(label)] if labels.takes_any_label else []
    if undecided := [label for label in rest if _UNDECIDED.fullmatch(_key(label))]:
        text = f"{classes.subject} has {quote_all(undecided)}, counted here as {labels.negative}."
        advice = "If the outcome is not known there, leave those rows out"
        remedy = Remedy(advice, **{UNKNOWN_LABELS: {classes.target or "y": undecided}})
        return [warning_notice("undecided-outcome", text, remedy, column=classes.target)]
    return []


def outcomes_of(classes: Classes, labels: Labels) -> NDArray[np.bool_]:
    """Whether each row has a positive label."""
    _check_horizon(classes, labels)
    risks = [labels.is_risk(label) for label in classes.labels]
    if not labels.takes_any_label and (unknown := _find_unknown(classes.labels, labels)):
        raise ValueError(
            f"{classes.subject} has {quote_all(unknown)}, but the training labels were "
            f"{quote(labels.negative)} and {quote(labels.positive)}. Use those, or leave these rows out."
        )
    return np.array([*risks, False])[classes.positions]


def weights_of(weights: Mapping[Any, Any], labels: Labels) -> tuple[Any, Any]:
    """The negative and the positive label's entries in `weights`. A label with none weighs 1."""
    if unknown := _find_unknown(weights, labels):
        cause = (
            f" names {quote_all(unknown)}, but the labels are {quote(labels.negative)} and "
            f"{quote(labels.positive)}."
        )
        raise ValueError(error_notice("unknown-label", Argument("class_weight"), cause))
    by_key = {_key(label): weight for label, weight in weights.items()}
    joint = by_key.get(_key(labels.positive), 1)
    first, *others = [by_key.get(_key(label), joint) for label in labels.members] or [joint]
    if any(weight != first for weight in others):
        cause = f"must give {quote_all(labels.members)} the same weight, since together they are the risk."
        raise invalid_argument("class_weight", cause)
    return by_key.get(_key(labels.negative), 1), first


def _key(label: Any) -> str:
    """What is left of a label without its spelling: "Yes ", True and 1.0 are all "1"."""
    text = parsing.category_key(parsing.text_of(label))
    for number in (parsing.parse_flag(text), parsing.parse_number(text)):
        if abs(number) < 2**53 and text[0] not in "<>≤≥":
            return parsing.format_number(number)
    return text


def _as_series(y: Any) -> pd.Series:
    if y is None:
        raise ValueError("Fitting requires y to be passed, but the target y is None.")
    if isinstance(y, str):
        raise TypeError(f"y must hold the labels, not a name. Pass X.drop(columns={y!r}) and X[{y!r}].")
    if hasattr(y, "to_pandas"):
        y = y.to_pandas()
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if isinstance(y, pd.Series):
        return y
    if isinstance(y, EventArray):
        return pd.Series(y)
    array = np.asarray(y, dtype=object if isinstance(y, list | tuple) else None)
    if array.ndim != 1 and array.shape[1:] != (1,):
        raise ValueError(f"y must be one column of labels, but its shape is {array.shape}.")
    return pd.Series(array.ravel())


def drop_labels(classes: Classes, labels: Iterable[Any]) -> Classes:
    """Return the classes with these labels as missing values."""
    keys = {_key(label) for label in labels}
    dropped = np.array([_key(label) in keys for label in classes.labels] + [False])
    return drop_rows(classes, dropped[classes.positions]) if dropped.any() else classes


def drop_rows(classes: Classes, dropped: NDArray[np.bool_]) -> Classes:
    """Remove the labels of some rows. A label that only those rows have is no longer a class."""
    positions = np.where(dropped, -1, classes.positions)
    used = np.unique(positions[positions >= 0])
    renumbered = np.where(positions < 0, -1, np.searchsorted(used, positions))
    return classes._replace(labels=[classes.labels[index] for index in used], positions=renumbered)


def _find_unknown(found: Iterable[Any], labels: Labels) -> list[Any]:
    return [each for each in found if not labels.is_risk(each) and _key(each) != _key(labels.negative)]


def _check_horizon(classes: Classes, labels: Labels) -> None:
    """Refuse new rows whose outcome is not by the horizon that training had."""
    found = None if classes.follow_up is None else classes.follow_up.horizon
    if labels.horizon is None or (found is not None and found.matches(labels.horizon)):
        return
    text = (
        f"The risk is that of the event by {labels.horizon}, but the outcome of these rows "
        + ("has no follow-up times" if found is None else f"is by {found}")
        + ". Give their times and statuses, with the same horizon"
    )
    call = PythonOnly(f": gv.event_by(time, status, horizon={labels.horizon.time:.10g})")
    raise ValueError(error_notice("other-horizon", text, call, "."))
