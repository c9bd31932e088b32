"""Tables that come with the package."""

from importlib.resources import as_file, files

import pandas as pd

__all__ = ["load_icu", "load_toy"]


def load_icu() -> tuple[pd.DataFrame, pd.Series]:
    """4,271 seriously ill adults from the SUPPORT study, and whether each died in hospital (26.6% did).

    The 20 columns give age, sex, diagnosis, history and physiology. Missing lab results are real. The coma
    score runs from 0 (alert) to 100. "prior stay" is the day in hospital on which the patient entered the
    study. ARF is acute respiratory failure, and MOSF is multiple organ system failure.

    The table is for teaching and research; a model fitted to it is not a validated clinical tool. Cite:

        Knaus WA, Harrell FE, Lynn J, and others. The SUPPORT prognostic model: objective estimates of
        survival for seriously ill hospitalized adults. Annals of Internal Medicine 122:191-203 (1995).

        Data obtained from http://hbiostat.org/data courtesy of the Vanderbilt University Department of
        Biostatistics.
    """
    return _load("icu.csv.gz")


def load_toy() -> tuple[pd.DataFrame, pd.Series]:
    """25 made-up rows to check by hand: four yes-or-no signs, and whether the patient was admitted.

    At the default settings its Rashomon set is one tree, with one branch and five leaves of five rows.
    """
    return _load("toy.csv")


def _load(name: str) -> tuple[pd.DataFrame, pd.Series]:
    with as_file(files(__name__) / name) as path:
        table = pd.read_csv(path)
    return table.iloc[:, :-1], table.iloc[:, -1]
