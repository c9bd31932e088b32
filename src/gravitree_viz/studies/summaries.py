"""Means, standard errors and Welch's test, over a study's splits."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind_from_stats

from gravitree_viz._core.formatting import quote_all, suggest
from gravitree_viz.evaluation.resampling.plan import distinct_values

_UNITS = ("split", "resample")
_NOT_MEASURES = ("error", "tree", "averaged")
_TESTED = ("size", "test_loss", "test_accuracy", "test_fnr", "test_beta", "test_beta_pos", "nci", "seconds")


class ResultLayout(NamedTuple):
    """A study's frame: `keys` say what was run, and `measures` what came of it."""

    frame: pd.DataFrame
    keys: list[Any]
    unit: str
    measures: list[Any]

    @classmethod
    def of(cls, results: pd.DataFrame) -> "ResultLayout":
        units = [name for name in _UNITS if name in results] if isinstance(results, pd.DataFrame) else []
        if not units:
            raise TypeError('results must be the DataFrame that a study returned, with its "split" column.')
        named = [name for name in results.index.names if name is not None]
        frame = (results.reset_index(named) if named else results).reset_index(drop=True)
        place = list(frame.columns).index(units[0])
        after = [name for name in frame.columns[place + 1 :] if name not in _NOT_MEASURES]
        # Booleans with missing values have the object dtype, as do table names that the user added.
        measures = [name for name in after if frame[name].dropna().infer_objects().dtype.kind in "biuf"]
        added = [name for name in after if name not in measures and frame[name].notna().any()]
        frame = frame.astype(dict.fromkeys(measures, float))
        return cls(frame, [*added, *frame.columns[:place]], units[0], measures)

    @property
    def ranks(self) -> bool:
        """Whether any run minimized log-loss, which its loss then is."""
        both = {"test_loss", "test_log_loss"} <= set(self.measures)
        return both and bool((self.frame["test_loss"] == self.frame["test_log_loss"]).any())

    def usual(self, names: Iterable[str]) -> list[Any]:
        """Those of `names` that are here, with the scores of risks where they were the aim, and any cost."""
        instead = {
            "test_loss": ("test_auroc", "test_brier") if self.ranks else ("test_loss",),
            "test_beta_pos": ("test_beta_pos", "test_cost_pos"),
        }
        return [each for name in names for each in instead.get(name, (name,)) if each in self.measures]

    def chosen(self, measures: Sequence[str] | None, usual: Sequence[str] | None = None) -> list[Any]:
        if not self.measures:
            raise ValueError("Every run failed, so there are no measures. See the error column.")
        if measures is None:
            return self.usual(usual or ()) or self.measures
        names = distinct_values("measures", measures)
        if unknown := [name for name in names if name not in self.measures]:
            raise ValueError(
                f"These results have no measure {unknown[0]!r}.{suggest(str(unknown[0]), self.measures)} "
                f"They have {quote_all(self.measures, 20)}."
            )
        return names

    def grouped(self) -> Any:
        by = self.keys or pd.Series("all", self.frame.index)
        return self.frame.groupby(by, sort=False, dropna=False, observed=True)


def summary(results: pd.DataFrame, *, measures: Sequence[str] | None = None) -> pd.DataFrame:
    """Summarize a study by each measure's mean and standard error over the splits.

    To summarize several tables at once, join their results with `pd.concat({name: results, ...},
    names=["table"])`.

    Parameters
    ----------
    results : DataFrame
        The result of a study.
    measures : sequence of str, default=None
        The columns to summarize. None takes every measure.

    Returns
    -------
    DataFrame
        A row for each configuration, with the columns "mean" and "se" under each measure. The last two
        columns count the runs that were done and that failed.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> results = gv.studies.trees_vs_lists(X, y, splits=2, max_depth=2)
    >>> gv.studies.summary(results)["test_loss"].columns.tolist()
    ['mean', 'se']
    """
    layout = ResultLayout.of(results)
    groups = layout.grouped()
    columns = {}
    for name in layout.chosen(measures) if layout.measures else ():
        columns[name, "mean"], columns[name, "se"] = groups[name].mean(), groups[name].sem()
    failed = groups["error"].count() if "error" in layout.frame else 0 * groups.size()
    columns[f"{layout.unit}s", "done"], columns[f"{layout.unit}s", "failed"] = groups.size() - failed, failed
    return pd.DataFrame(columns)


def welch(
    results: pd.DataFrame, first: Any = None, second: Any = None, *, measures: Sequence[str] | None = None
) -> pd.DataFrame:
    """Compare two configurations by Welch's two-sided t-test over the splits.

    Parameters
    ----------
    results : DataFrame
        The result of a study.
    first : str or float, default=None
        A value of the column that the study varies, such as "rule lists" or 0.01. Leave out both this and
        `second` where there are only two.
    second : str or float, default=None
        The value to compare it with.
    measures : sequence of str, default=None
        The columns to test. None takes those that the paper reports.

    Returns
    -------
    DataFrame
        A row for each measure, with the two means, their `difference` (the first minus the second), `t` and
        `p`.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> results = gv.studies.trees_vs_lists(X, y, splits=2, max_depth=2)
    >>> gv.studies.welch(results).columns.tolist()
    ['falling trees', 'rule lists', 'difference', 't', 'p']
    """
    layout = ResultLayout.of(results)
    if not layout.keys:
        raise ValueError("These results have only one configuration, so there is nothing to compare.")
    frame, (*others, varied) = layout.frame, layout.keys
    names = frame[varied].unique().tolist()
    pair = names if first is None and second is None else [first, second]
    if len(pair) != 2 or pair[0] == pair[1] or any(name not in names for name in pair):
        raise ValueError(f"Name two of these to compare: {quote_all(names, 20)}.")
    records = []
    for key, group in frame.groupby(others, sort=False, observed=True) if others else [((), frame)]:
        for name in layout.chosen(measures, _TESTED):
            a, b = (group.loc[group[varied] == each, name].dropna() for each in pair)
            means = {pair[0]: a.mean(), pair[1]: b.mean(), "difference": a.mean() - b.mean()}
            records.append({**dict(zip(others, key, strict=True)), "measure": name, **means, **_test(a, b)})
    return pd.DataFrame(records).set_index([*others, "measure"])


def _test(a: pd.Series, b: pd.Series) -> dict[str, float]:
    if min(len(a), len(b)) < 2:
        return {"t": np.nan, "p": np.nan}
    with np.errstate(divide="ignore", invalid="ignore"):  # neither may vary
        t, p = ttest_ind_from_stats(a.mean(), a.std(), len(a), b.mean(), b.std(), len(b), equal_var=False)
    return {"t": float(t), "p": float(p)}
