"""Tables that come with the package."""

from importlib.resources import as_file, files

import pandas as pd

__all__ = ["load_icu", "load_icu_follow_up", "load_toy"]

_ICU_DESCRIPTIONS = {
    "age (years)": "Age on entering the study.",
    "sex": "As the study recorded it.",
    "diagnosis": (
        "The illness that qualified the patient for the study. ARF is acute respiratory failure, MOSF "
        "multiple organ system failure and COPD chronic obstructive pulmonary disease."
    ),
    "comorbidities": "The number of other diseases.",
    "coma score": (
        "SUPPORT's own score, from 0 (alert) to 100 (deep coma). Higher is worse: it is derived from the "
        "Glasgow Coma Scale, but runs the other way."
    ),
    "prior stay (days)": (
        "The day in hospital on which the patient entered the study; 1 is the day of admission."
    ),
    "diabetes": "Diabetes among the other diseases.",
    "dementia": "Dementia among the other diseases.",
    "cancer": "Whether the patient had cancer, and whether it had spread.",
    "mean BP (mmHg)": "Mean arterial pressure, not systolic, on the study's third day.",
    "white cells (k/µL)": "White blood cells in thousands per microlitre (10⁹/L), on the study's third day.",
    "heart rate (bpm)": "Beats per minute, on the study's third day.",
    "respiratory rate (/min)": "Breaths per minute, on the study's third day.",
    "temperature (°C)": "Body temperature, on the study's third day.",
    "PaO2/FiO2 (mmHg)": (
        "Arterial oxygen pressure over the fraction of oxygen breathed, on the study's third day. Lower is "
        "worse."
    ),
    "albumin (g/dL)": "Serum albumin, on the study's third day. 1 g/dL is 10 g/L.",
    "bilirubin (mg/dL)": "Serum bilirubin, on the study's third day. 1 mg/dL is 17.1 µmol/L.",
    "creatinine (mg/dL)": "Serum creatinine, on the study's third day. 1 mg/dL is 88.4 µmol/L.",
    "sodium (mEq/L)": "Serum sodium, on the study's third day.",
    "arterial pH": "The pH of arterial blood, on the study's third day.",
}


def load_icu() -> tuple[pd.DataFrame, pd.Series]:
    """Load 4,271 seriously ill adults from the SUPPORT study, and whether each died in hospital.

    The 20 columns give age, sex, diagnosis, history and physiology. Missing lab results are real. The coma
    score runs from 0 (alert) to 100, the other way from Glasgow's. `X.attrs["descriptions"]` explains each
    column.

    The table is for teaching and research; a model fitted to it is not a validated clinical tool.

    Returns
    -------
    X : pandas.DataFrame of shape (4271, 20)
        The patients.
    y : pandas.Series
        Whether each died in hospital, as 26.6% did.

    References
    ----------
    Knaus WA, Harrell FE, Lynn J, and others. The SUPPORT prognostic model: objective estimates of
    survival for seriously ill hospitalized adults. Annals of Internal Medicine 122:191-203 (1995).

    Data obtained from http://hbiostat.org/data courtesy of the Vanderbilt University Department of
    Biostatistics.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X.shape, f"{y.mean():.1%}"
    ((4271, 20), '26.6%')
    """
    X, y = _load("icu.csv.gz")
    X.attrs["descriptions"] = dict(_ICU_DESCRIPTIONS)
    return X, y


def load_icu_follow_up() -> pd.DataFrame:
    """Load how long each patient of `load_icu` was followed, and whether that ended in death.

    Follow-up runs from entering the study, and goes on after discharge. The source and its terms are those of
    `load_icu`.

    Returns
    -------
    pandas.DataFrame of shape (4271, 2)
        "follow-up (days)", and "died", which is 0 for a patient who was alive when last seen.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> follow_up = gv.datasets.load_icu_follow_up()
    >>> gv.event_by(follow_up["follow-up (days)"], follow_up["died"], horizon=1825).name
    'died by 1,825 days'
    """
    return _read("icu_follow_up.csv.gz")


def load_toy() -> tuple[pd.DataFrame, pd.Series]:
    """Load 25 made-up rows to check by hand: four yes-or-no signs, and whether the patient was admitted.

    At the default settings its Rashomon set is one tree, with one branch and five leaves of five rows.

    Returns
    -------
    X : pandas.DataFrame of shape (25, 4)
        The signs.
    y : pandas.Series
        1 if the patient was admitted.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> X.shape, y.name
    ((25, 4), 'admitted')
    """
    return _load("toy.csv")


def _load(name: str) -> tuple[pd.DataFrame, pd.Series]:
    table = _read(name)
    return table.iloc[:, :-1], table.iloc[:, -1]


def _read(name: str) -> pd.DataFrame:
    with as_file(files(__name__) / name) as path:
        return pd.read_csv(path)
