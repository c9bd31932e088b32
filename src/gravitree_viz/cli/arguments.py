"""The command's flags and help."""

import argparse
import re
from pathlib import Path
from typing import NoReturn

from gravitree_viz import __version__

# Flags that are keywords of rashomon_set, Binarizer and read_table, under the same names.
SOLVING = (
    *("max_depth", "branching_cost", "min_support", "epsilon", "bound", "falling", "redundant_splits"),
    *("class_weight", "positive", "forbid", "quantization", "max_trees", "time_limit", "n_jobs"),
)
BINARIZING = ("n_conditions", "cuts", "exclude")
READING = ("sheet", "header", "encoding", "delimiter", "decimal", "dayfirst")
EXPORTS = {
    ".txt": "to_text",
    ".csv": "to_csv",
    ".json": "to_json",
    ".sql": "to_sql",
    ".svg": "to_svg",
    ".png": "to_png",
}

_EXAMPLES = """\
examples:
  gravitree-viz --demo -o demo.html --open
  gravitree-viz patients.csv --target died -o trees.html
  gravitree-viz ward.xlsx --target outcome --positive died --class-weight balanced
  gravitree-viz patients.csv --target died --cuts age=65,80 --exclude "length of stay"
  gravitree-viz patients.csv --target died --test-size 0.2 --save trees.gravitree
  gravitree-viz trees.gravitree --test next-year.csv -o trees.html
  gravitree-viz trees.gravitree --tree 14 --export tree.sql --export tree.svg
"""


class UsageError(ValueError):
    """A mistake in the flags."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See gravitree-viz --help.")


def parse(argv: list[str] | None) -> argparse.Namespace:
    """The flags that were given. Those that were not are absent, so that the library's defaults apply."""
    parser = _parser()
    arguments, unknown = parser.parse_known_args(argv)
    if unknown:
        from gravitree_viz._messages import suggestion

        if not unknown[0].startswith("-"):
            raise UsageError(f"Unexpected {unknown[0]!r}. Put quotes around a name that has spaces.")
        flag, flags = unknown[0].partition("=")[0], re.findall(r"--[a-z-]+", parser.format_help())
        raise UsageError(f"There is no flag {flag}.{suggestion(flag, flags) or ' See gravitree-viz --help.'}")
    if (arguments.file is None) != arguments.demo:
        raise UsageError("Give a FILE or --demo, one of the two. See gravitree-viz --help for examples.")
    if arguments.open and arguments.output is None:
        raise UsageError("--open needs a page to open. Add -o trees.html.")
    if "cuts" in arguments:
        cuts: dict[str, list[str]] = {}
        for column, points in arguments.cuts:
            cuts.setdefault(column, []).extend(points)
        arguments.cuts = cuts
    return arguments


def in_flags(message: str) -> str:
    """A message from the library with its Python keywords as flags. Quoted names are left as they are."""
    message = message.replace("binarizer=gv.Binarizer(40)", "n_conditions=40").replace(
        "header=None", "header=none"
    )
    message = message.replace("convert it with pd.to_datetime", "pass dayfirst=True or dayfirst=False")
    keywords = [*SOLVING, *BINARIZING, *READING]
    bare = "|".join(
        name for name in keywords if "_" in name or name in ("epsilon", "exclude", "forbid", "cuts")
    )
    pattern = (
        rf"""(?<!\w)(?:'[^']*'|"[^"]*")|\b({"|".join(keywords)})=(True|False|(?=[.:]))?|\b({bare})\b(?! =)"""
    )

    def flag(match: re.Match[str]) -> str:
        if not (keyword := match[1] or match[3]):
            return match[0]
        name = keyword.replace("_", "-")
        return f"--{'no-' * (match[2] == 'False')}{name}{' ' if match[1] and match[2] is None else ''}"

    return re.sub(pattern, flag, message)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gravitree-viz",
        usage="gravitree-viz (FILE --target COLUMN | SAVED_SET | --demo) [-o PAGE.html] [options]",
        description="Find every good falling tree for a table, and write a page on which to explore them.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.set_defaults(demo=False, open=False, json=False, output=None, save=None, export=[], test=None)
    parser.add_argument("--version", action="version", version=f"gravitree-viz {__version__}")

    add = parser.add_argument_group("input").add_argument
    add(
        "file",
        nargs="?",
        default=None,
        type=Path,
        metavar="FILE",
        help="CSV, TSV, xlsx, Parquet, or a saved set",
    )
    add("--target", metavar="COLUMN", help="the outcome's column: its name, or its place from 1")
    add("--positive", metavar="LABEL", help="the label that is the risk, unless it is 1, true or yes")
    add("--demo", action="store_true", help="use the bundled ICU table, with the paper's case study settings")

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
        type=int,
        metavar="N",
        help="the tree to print, export and open on (default 1, the best)",
    )
    add("--json", action="store_true", help="print rows, count, best_objective and best as JSON")

    add = parser.add_argument_group("held-out rows").add_argument
    add("--test", type=Path, metavar="FILE", help="a second table with the same columns")
    add("--test-size", type=_share, metavar="SHARE", help="hold out this share of each class, such as 0.2")
    add("--seed", type=_whole, metavar="N", help="which rows --test-size holds out (default 0)")

    add = parser.add_argument_group("trees").add_argument
    add("--max-depth", type=int, metavar="N", help="the most questions on a path (default 5)")
    add(
        "--branching-cost",
        type=float,
        metavar="MU",
        help="the cost of a branch; 1 gives lists (default 0.01)",
    )
    add("--min-support", type=float, metavar="ALPHA", help="the least share of rows in a leaf (default 0.05)")
    add("--epsilon", type=float, metavar="EPS", help="how far above the best objective to go (default 0.01)")
    add("--bound", type=float, metavar="X", help="an absolute bound on the objective, instead of --epsilon")
    add("--class-weight", choices=["balanced", "none"], help="balanced suits a rare outcome (default none)")
    add(
        "--falling",
        action=argparse.BooleanOptionalAction,
        help="whether trees must fall (default: they must)",
    )
    add("--redundant-splits", action="store_true", help="keep splits that change no decision")
    add("--forbid", action="append", metavar="COLUMN", help="keep trees from asking about this column")
    add("--quantization", type=float, metavar="Q", help="round risk ceilings as the paper does (inexact)")
    add("--max-trees", type=int, metavar="N", help="the most trees to list (default 100000)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop with an error after this long")
    add("--n-jobs", type=int, metavar="N", help="threads (default: every core)")

    add = parser.add_argument_group("conditions").add_argument
    add("--n-conditions", type=int, metavar="N", help="how many yes-or-no conditions to make (default 40)")
    add("--cuts", type=_cuts, action="append", metavar="COLUMN=A,B", help="your own cut-points for a column")
    add("--exclude", action="append", metavar="COLUMN", help="leave this column out before making conditions")

    add = parser.add_argument_group("reading files, where the contents do not settle it").add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet")
    add("--header", type=_header, metavar="ROW", help="the row of column names, from 0, or none")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--delimiter", metavar="CHARACTER", help=r"such as ';' or '\t'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02/2024 is in February")
    return parser


def _export(text: str) -> Path:
    if Path(text).suffix.lower() not in EXPORTS:
        raise argparse.ArgumentTypeError(f"{text!r} must end in one of {' '.join(EXPORTS)}")
    return Path(text)


def _share(text: str) -> float:
    if not re.fullmatch(r"0|0?\.\d+", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a share under 1, such as 0.2")
    return float(text)


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")
    return int(text)


def _header(text: str) -> int | None:
    return None if text.lower() == "none" else _whole(text)


def _cuts(text: str) -> tuple[str, list[str]]:
    column, _, points = text.rpartition("=")
    if not column:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form age=65,80")
    return column.strip(), points.split(",")
