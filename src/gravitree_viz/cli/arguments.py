"""Parsing the command line, and refusing flags that do not go together."""

import argparse
import re

from gravitree_viz.cli.flags import UsageError, flag_parser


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
    if (arguments.range or arguments.leaf_numbers) and not arguments.predict:
        raise UsageError("--range and --leaf-numbers are for scored rows. Add --predict new.csv.")
    if arguments.dialect and not any(path.suffix.lower() == ".sql" for path in arguments.export):
        raise UsageError("--dialect is for an export as SQL. Add --export tree.sql.")
    if arguments.json and arguments.predict and not arguments.output:
        raise UsageError("--json and --predict cannot both be printed. Add -o scored.csv.")
    return arguments
