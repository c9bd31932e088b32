"""All that was chosen in the app, as JSON and without a row. docs/format.md gives the fields.

A project file is a saved set whose explorer's state has these as its "app". The browser keeps the same JSON
without the set, so that a reload loses no choice.
"""

import json
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, get_args

import pandas as pd

from gravitree_viz.analysis import Analysis, GivenSettings, Recalibration
from gravitree_viz.app.columns import Correction
from gravitree_viz.app.outcomes import OutcomeChoice
from gravitree_viz.app.remedies import KINDS, READER_OPTIONS
from gravitree_viz.app.wizard import LIMITS, StepChoices, WeightChoice, WizardState
from gravitree_viz.evaluation.source import LoadedTable, Source
from gravitree_viz.model.identity import decode_key, encode_key
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.storage.manifest import to_calibration
from gravitree_viz.model.storage.soundness import field, require
from gravitree_viz.tables.labels import Label
from gravitree_viz.tables.parsing import text_of
from gravitree_viz.tables.weights import WeightKind

Json = dict[str, Any]

_NULL = type(None)
_PLAIN = (str, int, float, bool)
_LABEL_LISTS = ("positive", "unknown", "competing")


@dataclass(frozen=True, eq=False)
class Project:
    """`table` has no rows. `digest` and `settings` are the solved table's, if these steps were solved."""

    table: LoadedTable
    steps: StepChoices
    censored: tuple[Label, ...] = ()
    digest: str | None = None
    settings: GivenSettings | None = None
    recalibration: Json | None = None
    explorer: Json | None = None  # as `Choices.as_json` gives it

    @classmethod
    def of_steps(cls, wizard: WizardState) -> "Project":
        table, column = wizard.table.loaded, wizard.outcome_column
        labels = column.values.labels if column and column.choice.time is not None else []
        is_file = table.kind in ("path", "upload")  # a folder's name is nobody else's business
        spellings = wizard.source.list_unknown_spellings(table) if column and column.choice.unknown else []
        return cls(
            LoadedTable(
                pd.DataFrame(),
                table.name,
                "upload" if is_file else "icu" if table.kind == "icu" else "frame",
                options=table.options,
                unknown_spellings=spellings,
            ),
            wizard.choices,
            tuple(each for each in labels if column and column.choice.role_of(each) == "censored"),
        )

    def with_analysis(self, analysis: Analysis) -> "Project":
        saved = None
        if (found := analysis.recalibration) is not None:
            calibration = json.loads(json.dumps(asdict(found.calibration)))  # with lists, as it is read
            saved = found._asdict() | {"key": encode_key(found.key), "calibration": calibration}
        return replace(self, settings=analysis.settings, recalibration=saved)

    @property
    def source(self) -> Source:
        assert self.steps.outcome is not None
        return self.steps.describe_source(self.table, self.steps.outcome.as_outcome(list(self.censored)))

    def find_recalibration(self, trees: RashomonSet) -> Recalibration | None:
        """Return the recalibration, if its tree is among these."""
        if (saved := self.recalibration) is None:
            return None
        if (index := trees._record.find(decode_key(saved["key"]))) is None:
            return None
        tree = trees[index]._record
        calibration = to_calibration(saved["calibration"], tree.root)
        return Recalibration(tree.key, calibration, saved["table"], saved["digest"])

    def as_json(self) -> Json:
        steps, table, settings = self.steps, self.table, self.settings
        outcome = steps.outcome and asdict(steps.outcome) | {
            name: _encode_labels(getattr(steps.outcome, name)) for name in _LABEL_LISTS
        }
        if settings is not None and isinstance(settings["class_weight"], dict):
            pairs = zip(
                _encode_labels(settings["class_weight"]), settings["class_weight"].values(), strict=True
            )
            settings = settings | {"class_weight": list(pairs)}
        app = {
            "table": {
                "name": table.name,
                "kind": table.kind,
                "options": dict(table.options),
                "digest": self.digest,
            },
            "outcome": outcome,
            "censored": _encode_labels(self.censored),
            "unknown_spellings": _encode_labels(table.unknown_spellings or ()),
            "columns": {name: asdict(each) for name, each in steps.corrections.items()},
            "group": steps.group,
            "weights": steps.weights and steps.weights._asdict(),
            "depth": steps.depth,
            "limits": dict(steps.limits),
            "settings": settings,
            "recalibration": self.recalibration,
        }
        return (self.explorer or {}) | {"app": app}

    @classmethod
    def from_json(cls, saved: Json) -> "Project":
        """Raise a `ValueError` that says what is wrong, unless `as_json` could have written `saved`."""
        app = field(saved, "app", dict)
        table, limits = field(app, "table", dict), field(app, "limits", dict)
        options, weights = field(table, "options", dict), field(app, "weights", dict, _NULL)
        require(field(table, "kind", str) in ("upload", "icu", "frame"), "its table is of an unknown kind")
        require(
            options.keys() <= READER_OPTIONS.keys() and limits.keys() <= set(LIMITS), "a setting is unknown"
        )
        require(
            not weights or field(weights, "kind", str) in get_args(WeightKind), "its weights are not valid"
        )
        steps = StepChoices(
            _decode_outcome(field(app, "outcome", dict, _NULL)),
            {name: _decode_correction(each) for name, each in field(app, "columns", dict).items()},
            field(app, "group", str, _NULL),
            WeightChoice(field(weights, "column", str), weights["kind"]) if weights else None,
            field(app, "depth", int),
            {name: field(limits, name, int, float, bool) for name in limits},
        )
        if (recalibration := field(app, "recalibration", dict, _NULL)) is not None:
            for name, kind in (("key", str), ("calibration", dict), ("table", str), ("digest", str)):
                field(recalibration, name, kind)
        return cls(
            LoadedTable(
                pd.DataFrame(),
                field(table, "name", str),
                table["kind"],
                options={name: field(options, name, str, int, bool, _NULL) for name in options},
                unknown_spellings=list(_decode_list(app, "unknown_spellings", *_PLAIN)),
            ),
            steps,
            _decode_list(app, "censored", *_PLAIN),
            field(table, "digest", str, _NULL),
            _decode_settings(field(app, "settings", dict, _NULL)),
            recalibration,
            {name: value for name, value in saved.items() if name != "app"} or None,
        )


def _encode_labels(labels: Any) -> list[Any]:
    """A label that JSON cannot hold, such as a date, becomes its text, by which it is still found."""
    return [each if type(each) in _PLAIN else text_of(each) for each in labels]


def _decode_list(saved: Json, name: str, *kinds: type) -> tuple[Any, ...]:
    values = field(saved, name, list)
    require(all(type(each) in kinds for each in values), f"its {name!r} is not valid")
    return tuple(values)


def _decode_outcome(saved: Json | None) -> OutcomeChoice | None:
    if saved is None:
        return None
    positive, unknown, competing = (_decode_list(saved, name, *_PLAIN) for name in _LABEL_LISTS)
    return OutcomeChoice(
        field(saved, "column", str),
        positive,
        unknown,
        competing,
        field(saved, "measured", bool),
        field(saved, "cut", int, float, _NULL),
        field(saved, "above", bool),
        field(saved, "time", str, _NULL),
        field(saved, "horizon", int, float, _NULL),
    )


def _decode_correction(saved: Json) -> Correction:
    kind, groups = field(saved, "kind", str, list, _NULL), field(saved, "groups", dict, _NULL)
    require(not isinstance(kind, str) or kind in KINDS, "a column is of an unknown type")
    return Correction(
        field(saved, "excluded", bool),
        _decode_list(saved, "kind", str) if isinstance(kind, list) else kind,
        _decode_list(saved, "missing", str),
        groups and {name: list(_decode_list(groups, name, str)) for name in groups},
    )


def _decode_settings(saved: Json | None) -> GivenSettings | None:
    if saved is None:
        return None
    require(saved.keys() <= {each.name for each in fields(Settings)}, "a setting is unknown")
    try:
        if isinstance(pairs := saved.get("class_weight"), list):
            saved = saved | {"class_weight": dict(pairs)}
        return asdict(Settings(**saved))
    except TypeError:
        raise ValueError("its settings are not valid") from None
