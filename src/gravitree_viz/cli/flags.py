"""The command's flags and help."""

import argparse
from pathlib import Path
from typing import NoReturn

from gravitree_viz import __version__
from gravitree_viz.cli import values

EXPORTS = {
    ".txt": "to_text",
    ".csv": "to_csv",
    ".json": "to_json",
    ".sql": "to_sql",
    ".formula": "to_formula",
    ".svg": "to_svg",
    ".png": "to_png",
    ".html": "to_html",
}

_EXAMPLES = """\
examples:
  gravitree-viz --app
  gravitree-viz --demo --objective log-loss -o demo.html --open
  gravitree-viz patients.csv --target died --objective log-loss -o trees.html
  gravitree-viz ward.xlsx --target outcome --positive died --class-weight balanced
  gravitree-viz patients.csv --target died --cuts age=65,80 --exclude "length of stay"
  gravitree-viz patients.csv --target died --sketch "age > 70" --directions albumin=-1
  gravitree-viz patients.csv --target died --test-size 0.2 --save trees.gravitree
  gravitree-viz trees.gravitree --test next-year.csv -o trees.html
  gravitree-viz patients.csv --target died --test-size 0.25 --validate --by sex --report report.html
  gravitree-viz visits.csv --target died --cluster patient_id --test-size 0.25
  gravitree-viz cohort.csv --target status --time days --horizon 365 --objective log-loss
  gravitree-viz trees.gravitree --predict admissions.csv -o scored.csv
  gravitree-viz trees.gravitree --tree 14 --export tree.sql --export tree.svg
"""


class UsageError(ValueError):
    """A mistake in the flags."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See gravitree-viz --help.")


def flag_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gravitree-viz",
        usage="gravitree-viz (FILE --target COLUMN | SAVED_SET | --demo | --app) [-o PAGE.html] [options]",
        description="Find every good falling tree for a table, and write a page on which to explore them.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.set_defaults(
        demo=False, app=False, open=False, json=False, output=None, save=None, export=[], test=None
    )
    parser.set_defaults(predict=None, report=None, by=None, validate=False, sample_weight=None, dialect=None)
    parser.set_defaults(range=False, leaf_numbers=False)
    parser.set_defaults(weight_kind=None, cluster=None, time=None, recalibrate=False, prevalence=None)
    parser.add_argument("--version", action="version", version=f"gravitree-viz {__version__}")

    add = parser.add_argument_group("input").add_argument
    add(
        "file",
        nargs="?",
        default=None,
        type=Path,
        metavar="FILE",
        help="a table (CSV, Excel, Parquet, SPSS, Stata, SAS and more), or a saved set or tree",
    )
    add("--target", metavar="COLUMN", help="the outcome's column: its name, or its place from 1")
    add(
        "--positive",
        action="append",
        metavar="LABEL",
        help="the label that is the risk, unless it is 1, true or yes; repeat it for several",
    )
    add("--time", metavar="COLUMN", help="the follow-up time that goes with a --target of statuses")
    add("--horizon", type=values.number, metavar="TIME", help="with --time: predict the event by this time")
    add("--censored", metavar="LABEL", help="with --time: the status of a row with no event (default 0)")
    add("--app", action="store_true", help="do it all in a browser instead: open the start screen")
    add("--sample-weight", metavar="COLUMN", help="a column of how many cases each row stands for")
    add(
        "--weight-kind",
        choices=["frequency", "sampling"],
        help="whether a row is that many equal rows, or one case of a survey",
    )
    add("--cluster", metavar="COLUMN", help="a column such as the patient, whose rows belong together")
    add("--demo", action="store_true", help="use the bundled ICU table, a fifth of it held out")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", type=Path, metavar="PAGE.html", help="write the explorer as one offline page")
    add("--open", action="store_true", help="open the page, if there is a browser")
    add("--save", type=Path, metavar="FILE", help="save the set, to reopen here or with gv.load")
    add(
        "--export",
        type=_export,
        action="append",
        metavar="FILE",
        help=f"write one tree as {' '.join(EXPORTS)}",
    )
    add(
        "--tree",
        type=values.tree,
        metavar="N",
        help="the tree to print, export and open on: its number, or recommended, simplest, quickest or "
        "fairest (default: the best)",
    )
    add(
        "--dialect", metavar="NAME", help="for .sql: sqlite, duckdb, postgresql, mysql, sqlserver or bigquery"
    )
    add(
        "--predict",
        type=Path,
        metavar="FILE",
        help="print this table as CSV with each row's risk, flag and leaf, or write it to -o",
    )
    add("--range", action="store_true", help="with --predict: add each row's range of risks over the set")
    add(
        "--leaf-numbers",
        action="store_true",
        help="with --predict: name leaves by number, as the report does",
    )
    add("--report", type=Path, metavar="REPORT.html", help="write one tree's report, to print")
    add("--title", metavar="TEXT", help="the heading of the report and the calculator")
    add("--population", metavar="TEXT", help="whom the rows describe, for the same two")
    add("--json", action="store_true", help="print rows, count, best_objective and best as JSON")

    add = parser.add_argument_group("held-out rows").add_argument
    add("--test", type=Path, metavar="FILE", help="a second table with the same columns")
    add(
        "--test-size",
        type=values.share,
        metavar="SHARE",
        help="hold out this share of each class, such as 0.2",
    )
    add(
        "--seed",
        type=values.whole,
        metavar="N",
        help="which rows --test-size and --validate hold out (default 0)",
    )
    add(
        "--validate",
        action="store_true",
        help="cross-validate, beside CART, logistic regression and boosting",
    )
    add(
        "--recalibrate",
        action="store_true",
        help="cross-validate, and shrink the risks of the tree that is printed, exported and scored with",
    )
    add(
        "--prevalence",
        type=values.share,
        metavar="SHARE",
        help="adjust the tree's risks to this overall risk, as for a case-control table",
    )
    add(
        "--by",
        metavar="COLUMN",
        help="score the held-out rows by this column's groups, and find the fairest tree",
    )

    add = parser.add_argument_group("trees").add_argument
    add(
        "--objective",
        type=values.objective,
        choices=["error", "log-loss"],
        help="log-loss ranks by risk; error, the default, makes the fewest errors",
    )
    add("--max-depth", type=int, metavar="N", help="the most questions on a path (default 5)")
    add(
        "--branching-cost",
        type=float,
        metavar="MU",
        help="the cost of a branch; 1 gives lists (default 0.01; log-loss 0.002)",
    )
    add("--leaf-cost", type=float, metavar="LAMBDA", help="the cost of a leaf (default 0; log-loss ln(n)/n)")
    add(
        "--min-support",
        type=float,
        metavar="ALPHA",
        help="the least share of rows in a leaf (default 0.05; log-loss 0.02)",
    )
    add(
        "--epsilon",
        type=values.epsilon,
        metavar="EPS",
        help="how far above the best objective to go: a share, or auto for one standard error (default 0.01)",
    )
    add("--bound", type=float, metavar="X", help="an absolute bound on the objective, instead of --epsilon")
    add("--class-weight", choices=["balanced", "none"], help="balanced suits a rare outcome (default none)")
    add(
        "--risk-threshold",
        type=float,
        metavar="RISK",
        help="flag from this risk, such as 0.2, instead of weights",
    )
    add(
        "--falling",
        action=argparse.BooleanOptionalAction,
        help="whether trees must fall (default: they must)",
    )
    add("--redundant-splits", action="store_true", help="keep splits that change no decision")
    add("--quantization", type=float, metavar="Q", help="round risk ceilings as the paper does (inexact)")
    add("--max-trees", type=int, metavar="N", help="the most trees to list (default 100000)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop with an error after this long")
    add("--n-jobs", type=int, metavar="N", help="threads (default: every core)")

    add = parser.add_argument_group("steering").add_argument
    add(
        "--ask-missing",
        action=argparse.BooleanOptionalAction,
        help="whether trees may ask if a value is missing (default: they may)",
    )
    add("--forbid", action="append", metavar="COLUMN", help="keep trees from asking about this column")
    add(
        "--sketch",
        type=values.sketch,
        metavar="SKETCH",
        help="the first question, or the top of the tree as JSON or a .json file",
    )
    add(
        "--directions",
        type=values.direction,
        action=values.ByColumn,
        metavar="COLUMN=+1",
        help="+1 if higher values may not lower the risk, -1 if they may not raise it",
    )
    add(
        "--column-costs",
        type=values.cost,
        action=values.ByColumn,
        metavar="COLUMN=COST",
        help="what it costs to ask about a column",
    )

    add = parser.add_argument_group("conditions").add_argument
    add("--n-conditions", type=int, metavar="N", help="how many yes-or-no conditions to make (default 40)")
    add(
        "--cuts",
        type=values.cuts,
        action=values.ByColumn,
        metavar="COLUMN=A,B",
        help="your own cut-points for a column",
    )
    add("--exclude", action="append", metavar="COLUMN", help="leave this column out before making conditions")
    for flag, reader, form, purpose in (
        (
            "--kinds",
            values.kind,
            "COLUMN=KIND",
            "how to read a column, such as zip=category, or its order: stage=I,II,III",
        ),
        (
            "--missing",
            values.codes,
            "COLUMN=A,B",
            "a column's codes for missing, such as drinks=77,99; the outcome's rows are left out",
        ),
        ("--groups", values.group, "COLUMN=NAME:A,B", "categories to ask about together, under a name"),
    ):
        add(flag, type=reader, action=values.ByColumn, metavar=form, help=purpose)

    add = parser.add_argument_group("reading files, where the contents do not settle it").add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet")
    add("--header", type=values.header, metavar="ROW", help="the row of column names, from 0, or none")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--delimiter", metavar="CHARACTER", help=r"such as ';' or '\t'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02/2024 is in February")
    return parser


def _export(text: str) -> Path:
    if Path(text).suffix.lower() not in EXPORTS:
        raise argparse.ArgumentTypeError(f"{text!r} must end in one of {' '.join(EXPORTS)}")
    return Path(text)
