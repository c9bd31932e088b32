"""A cross-validation as JSON, for a session file. Each row's risks are left out."""

import json
from typing import Any

import pandas as pd

from gravitree_viz._core.notices import Notice
from gravitree_viz.evaluation.validation import Validation

_FRAMES = ("scores", "calibration", "net_benefit")
_SEVERITIES = ("info", "warning")


def encode_validation(validation: Validation) -> dict[str, Any]:
    return {
        **{name: _encode_frame(getattr(validation, name)) for name in _FRAMES},
        "leaves": [int(each) for each in validation.leaves],
        "counts": [int(each) for each in validation.counts],
        "notes": [[note.code, note.severity, note.text] for note in validation.notes],
        "python": validation.python,
        "shrinkage": float(validation.shrinkage),
    }


def decode_validation(saved: dict[str, Any], settings: dict[str, Any]) -> Validation:
    """`settings` are those of the set that it was saved with. Damage raises what `choices_in` catches."""
    scores, calibration, net_benefit = (_decode_frame(saved[name]) for name in _FRAMES)
    rows, positives = map(int, saved["counts"])
    if not 0 <= saved["shrinkage"] <= 1 or any(note[1] not in _SEVERITIES for note in saved["notes"]):
        raise ValueError("The cross-validation is damaged.")
    return Validation(
        risks=pd.DataFrame(),
        scores=scores,
        calibration=calibration,
        net_benefit=net_benefit,
        leaves=tuple(map(int, saved["leaves"])),
        counts=(rows, positives),
        notes=tuple(Notice(str(code), severity, str(text)) for code, severity, text in saved["notes"]),
        settings=settings,
        python=str(saved["python"]),
        shrinkage=float(saved["shrinkage"]),
    )


def _encode_frame(frame: pd.DataFrame) -> dict[str, Any]:
    # Through Python's own JSON, which keeps every digit, with null for what is not finite.
    table = frame.to_dict("tight")
    return dict(json.loads(json.dumps(table), parse_constant=lambda _: None))


def _decode_frame(saved: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame.from_dict(saved, orient="tight")
    return frame.astype(dict.fromkeys(frame.columns[frame.dtypes == "object"], float))
