"""Columns as people write them. Each has the rows at risk, and the one condition that should find them."""

import datetime
import unicodedata
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

ROWS = 480


def draw(values, seed=0):
    return pd.Series(
        [values[index] for index in np.random.default_rng(seed).integers(len(values), size=ROWS)]
    )


class Case(NamedTuple):
    name: str
    cells: Any
    risky: Any
    question: str
    version: int = 2


def one_of(name, values, risky, question, version=2, dtype=None):
    cells = draw(values)
    return Case(name, cells if dtype is None else cells.astype(dtype), cells.isin(risky), question, version)


def top(name, levels, count, question, dtype=None):
    return one_of(name, levels, levels[-count:], question, dtype=dtype)


def includes(name, combinations, answer):
    cells = draw(combinations)
    return Case(name, cells, cells.map(lambda cell: answer in str(cell)), f"{name} includes {answer}")


DAY = pd.Timestamp("2005-01-01") + pd.to_timedelta(draw(range(3650)), "D")
LATE = DAY >= "2011-01-01"
BORN = pd.Timestamp("1928-01-01") + pd.to_timedelta(draw(range(0, 22_000, 7)), "D")
MINUTE = draw(range(0, 1440, 15))
CLOCK = pd.Timestamp("2024-01-01") + pd.to_timedelta(MINUTE, "min")
HIGH, LOW = draw(range(90, 180, 10)), draw(range(50, 100, 5), 1)
COUNT = draw(range(1, 9))
STAGES = ["I", "II", "III", "IV"]
REGIONS = [f"{letter}{k}" for letter in "pqr" for k in "abcdefghij"]
PLATELETS = draw(range(150_000, 450_000))


def dated(form, question="seen after 2010-12-31", dtype=str):
    return Case("seen", DAY.dt.strftime(form).astype(dtype), LATE, question)


def timed(cells):
    return Case("arrived", cells, MINUTE >= 960, "arrived after 15:59")


def counting(name, one, many, version=2):
    return Case(name, COUNT.map(lambda k: f"{k} {many if k > 1 else one}"), COUNT > 4, f"{name} > 4", version)


CASES = {
    "postal codes": one_of("home", ["02139", "10027", "30322", "60637"], ["30322"], "home is 30322", 1),
    "postal codes as numbers": one_of("ZipCode", [2139, 10027, 30322, 60637], [30322], "ZipCode is 30322", 1),
    "diagnosis codes": one_of(
        "cause", ["250.01", "410.71", "428.0", "486", "584.9"] * 5 + ["V45.8"], ["428.0"], "cause is 428.0", 1
    ),
    "diagnosis codes as numbers": one_of(
        "icd9_code", [250.01, 410.71, 428.1, 486], [428.1], "icd9_code is 428.1", 1
    ),
    "padded ages": top("age", ["025", "035", "045", "055"], 2, "age > 40")._replace(version=1),
    "age at diagnosis": top("age at diagnosis", [25, 35, 45, 55], 2, "age at diagnosis > 40")._replace(
        version=1
    ),
    "numbered answers": includes("symptoms", ["1", "2", "3", "1,3", "2,3", "1,2"], "3"),
    "worded answers": includes(
        "symptoms", ["cough", "fever; rash", "Cough;fever", "rash", "rash; cough"], "fever"
    ),
    "lists of answers": includes(
        "drugs", [["aspirin"], ["statin", "aspirin"], ["insulin", "statin"], ["insulin"], []], "statin"
    ),
    "decimal commas": top("dose", ["1", "1,5", "2", "2,5", "3", "3,5"], 3, "dose > 2")._replace(version=1),
    "towns": one_of(
        "town", ["Paris, France", "Lyon, France", "Paris, Texas"], ["Paris, Texas"], "town is Paris, Texas", 1
    ),
    "ordered categorical": top(
        "size", ["S", "M", "L", "XL"], 2, "size is L or XL", pd.CategoricalDtype(["S", "M", "L", "XL"], True)
    ),
    "an order that means nothing": one_of(
        "ward", [*"abcde"], ["c"], "ward is c", 1, pd.CategoricalDtype([*"abcde"], True)
    ),
    "stages": top("stage", STAGES, 2, "stage is III or IV"),
    "numbered grades": top("tumour", ["T1", "T2a", "T2b", "T3"], 2, "tumour is T2b or T3"),
    "bands below zero": top(
        "cold", ["-10 to -1", "0 to 9", "10 - 19", "20-29"], 2, "cold is 10 - 19 or 20-29"
    ),
    "answers with spaces": includes("q", ["1", "2", "3", "1 3", "2 3", "1 2"], "3"),
    "compass points": one_of(
        "area", ["North", "East", "North East", "South", "South East"], ["East"], "area is East", 1
    ),
    "times in four digits": top("came", ["0730", "0815", "1645", "2210"], 2, "came > 1000")._replace(
        version=1
    ),
    "packs": counting("smokes", "pack/day", "packs/day"),
    "SAS day": dated("%d%b%Y")._replace(version=1),
    "graded words": top("pain", ["None", "Mild", "Moderate", "Severe"], 2, "pain is Moderate or Severe"),
    "bands": top(
        "packs", ["0-9", "10-19", "20-29", "30-39", "40-49", "50+"], 3, "packs is 30-39, 40-49 or 50+"
    ),
    "many bands": top("age", [f"[{k}-{k + 10})" for k in range(0, 100, 10)], 4, "age is [60-70) or above"),
    "bands of money": top(
        "pay",
        ["Under $9,000", "$9,000 to $24,999", "$25k–$99k", "$100,000 or more"],
        2,
        "pay is $25k–$99k or $100,000 or more",
    ),
    "bands of time": top(
        "ill",
        ["<1 week", "1-3 weeks", "1-6 months", "1-2 years", "over 2 years"],
        3,
        "ill is 1-6 months, 1-2 years or over 2 years",
    ),
    "bands and a refusal": top(
        "age",
        ["Prefer not to say", "<18", "18 - 24", "25 - 64", "65 and over"],
        2,
        "age is 25 - 64 or 65 and over",
    ),
    "first of a pair": Case(
        "BP", HIGH.astype(str) + "/" + LOW.astype(str), HIGH > 110, "BP (first number) > 110"
    ),
    "second of a pair": Case(
        "BP", HIGH.astype(str) + " / " + LOW.astype(str) + " mmHg", LOW > 80, "BP (second number) > 80"
    ),
    "clock": timed(MINUTE.map(lambda minute: f"{minute // 60}:{minute % 60:02}")),
    "clock with pm": timed(CLOCK.dt.strftime("%I:%M %p")),
    "time objects": timed(MINUTE.map(lambda minute: datetime.time(*divmod(minute, 60)))),
    "times on one date": timed(CLOCK),
    "signs": top("protein", ["-", "+/-", "+", "++", "+++"], 2, "protein is ++ or +++"),
    "minus and plus": one_of("Rh", ["+", "-"], ["-"], "Rh is -"),
    "two forms of an accent": Case(
        "ward",
        (WARD := draw(["réa", unicodedata.normalize("NFD", "réa"), "réa", "bloc", "cardio"])),
        WARD.str.startswith("r"),
        "ward is réa",
    ),
    "odd spaces": one_of(
        "dx",
        ["heart failure", "heart failure", "heart\xa0 failure\u200b", "copd", "flu"],
        ["heart failure", "heart\xa0 failure\u200b"],
        "dx is heart failure",
    ),
    "curly and wide": one_of(
        "site",
        ["St Jo's", "St Jo's", "St Jo’s", "Ｓｔ Jo's", "a", "b"],
        ["St Jo's", "St Jo’s", "Ｓｔ Jo's"],
        "site is St Jo's",
    ),
    "years": counting("employed", "year", "years"),
    "children": counting("family", "child", "children"),
    "months": dated("%Y-%m", "seen after 2010-12"),
    "months in words": dated("%B %Y", "seen after 2010-12"),
    "months with short years": dated("%b-%y", "seen after 2010-12"),
    "months as numbers": dated("%Y%m", "seen after 2010-12", int),
    "periods": Case("seen", DAY.dt.to_period("M"), LATE, "seen after 2010-12"),
    "quarters": Case("seen", DAY.dt.to_period("Q"), LATE, "seen after 2010-12"),
    "SAS": dated("%d%b%Y:00:00:00"),
    "Oracle": dated("%d-%b-%y 12.00.00.000000 AM"),
    "with a weekday": dated("%A, %B %d, %Y"),
    "digits": dated("%Y%m%d", dtype=int),
    "digits with a time": dated("%Y%m%dT101500"),
    "births": Case("born", BORN.dt.strftime("%m/%d/%y"), BORN >= "1945-01-01", "born after 1944-12-31"),
    "phone calls": top("phone_calls", list(range(40)), 20, "phone_calls > 19")._replace(version=1),
    "emails": top("num_email", list(range(40)), 20, "num_email > 19")._replace(version=1),
    "six digits": Case("thrombocytes", PLATELETS, PLATELETS > 300_000, "thrombocytes > 300000", 1),
    "many regions": one_of("region", REGIONS, REGIONS[3:12:2], "region is pd, pf, ph, pj or qb"),
}
