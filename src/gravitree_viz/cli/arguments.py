"""From the command line to the library's keywords, and from its messages back to flags."""

import argparse
import ast
import re
import shlex

from gravitree_viz.cli.flags import UsageError, flag_parser

# Flags that are keywords of rashomon_set, Binarizer and read_table, under the same names.
SOLVING = (
    *("max_depth", "branching_cost", "min_support", "epsilon", "bound", "falling", "redundant_splits"),
    *("class_weight", "positive", "forbid", "quantization", "max_trees", "time_limit", "n_jobs"),
    *("objective", "leaf_cost", "risk_threshold", "sketch", "directions", "column_costs"),
)
BINARIZING = ("n_conditions", "cuts", "exclude", "kinds", "missing", "groups")
READING = ("sheet", "header", "encoding", "delimiter", "decimal", "dayfirst")

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_BINARIZER_CALL = re.compile(rf"""(?:binarizer=)?(?:gv\.)?Binarizer\((\w+)=((?:{_QUOTED}|[^'"()])*)\)""")


def parse(argv: list[str] | None) -> argparse.Namespace:
    """The flags that were given. Those that were not are absent, so that the library's defaults apply."""
    parser = flag_parser()
    arguments, unknown = parser.parse_known_args(argv)
    if unknown:
        from gravitree_viz._core.formatting import suggest

        if not unknown[0].startswith("-"):
            raise UsageError(f"Unexpected {unknown[0]!r}. Put quotes around a name that has spaces.")
        flag, flags = unknown[0].partition("=")[0], re.findall(r"--[a-z-]+", parser.format_help())
        raise UsageError(f"There is no flag {flag}.{suggest(flag, flags) or ' See gravitree-viz --help.'}")
    if arguments.app:
        if vars(arguments) != vars(parser.parse_args(["--app"])):
            raise UsageError("--app takes no file and no other flag. Choose them on its screen.")
        return arguments
    if (arguments.file is None) != arguments.demo:
        raise UsageError("Give a FILE or --demo, one of the two. See gravitree-viz --help for examples.")
    if arguments.open and not (arguments.report or (arguments.output and not arguments.predict)):
        raise UsageError("--open needs a page to open. Add -o trees.html.")
    if arguments.by and not arguments.report:
        raise UsageError("--by gives the report its groups. Add --report report.html.")
    if arguments.dialect and not any(path.suffix.lower() == ".sql" for path in arguments.export):
        raise UsageError("--dialect is for an export as SQL. Add --export tree.sql.")
    if arguments.json and arguments.predict and not arguments.output:
        raise UsageError("--json and --predict cannot both be printed. Add -o scored.csv.")
    return arguments


def in_flags(message: str) -> str:
    """A message from the library with its Python keywords as flags. Quoted names are left as they are."""
    message = message.replace("binarizer=gv.Binarizer(40)", "n_conditions=40").replace(
        "header=None", "header=none"
    )
    message = message.replace("convert it with pd.to_datetime", "pass dayfirst=True or dayfirst=False")
    message = message.replace('objective="log_loss"', "objective=log-loss")
    message = _BINARIZER_CALL.sub(_binarizer_flag, message)
    # "missing" and "groups" are everyday words too, and in messages they are only ever keywords in a call.
    keywords = ["sample_weight"] + [
        name for name in (*SOLVING, *BINARIZING, *READING) if name not in ("missing", "groups")
    ]
    bare = "|".join(
        name
        for name in keywords
        if "_" in name or name in ("epsilon", "exclude", "forbid", "cuts", "directions")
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


def _binarizer_flag(call: re.Match[str]) -> str:
    """`Binarizer(missing={'drinks': [77, 99]})` as `--missing drinks=77,99`."""

    def text(value: object) -> str:
        if isinstance(value, dict):
            return " ".join(f"{column}={text(each)}" for column, each in value.items())
        return (
            ",".join(map(text, value)) if isinstance(value, list) else "..." if value is ... else str(value)
        )

    flag = f"--{call[1].replace('_', '-')}"
    try:
        return f"{flag} {shlex.quote(text(ast.literal_eval(call[2])))}"
    except (SyntaxError, ValueError):
        return flag
