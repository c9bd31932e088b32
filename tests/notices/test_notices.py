"""Every notice code, as each interface words it. The files `of_*.py` have a scenario for each."""

import ast
import inspect
import json
import pickle
import re
import shlex
import warnings
from contextlib import chdir
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import gravitree_viz as gv
from gravitree_viz._core.notices import notice_of, render
from gravitree_viz._core.remedies import BINARIZER, UNKNOWN_LABELS
from gravitree_viz.cli.arguments import parse
from gravitree_viz.cli.flags import flag_parser
from gravitree_viz.cli.remedies import COMMAND, flag_for
from gravitree_viz.model.storage.notices import read_notices, write_notices

SCENARIOS = {
    code: scenario
    for path in sorted(Path(__file__).parent.glob("of_*.py"))
    for code, scenario in import_module(f"notices.{path.stem}").SCENARIOS.items()
}
KEYWORDS = [name for name in inspect.signature(gv.rashomon_set).parameters if "_" in name]
MAKERS = ("info_notice", "warning_notice", "error_notice")
PYTHON = re.compile(rf"\b({'|'.join(KEYWORDS)}|epsilon)\b|\w=|\bgv\.|Binarizer|\b(pd|y|X)\.\w")
# Their subject is a Python call, and neither the command nor the app can cause them.
ONLY_IN_PYTHON = {"one-against-rest", "failed-runs"}


@cache
def notices_of(code):
    with TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = SCENARIOS[code]()
            found = list(result) if isinstance(result, list | tuple) else []
        except (ValueError, MemoryError, TimeoutError) as error:
            found = [notice_of(error)]
    found += [each.message.notice for each in caught if each.category is gv.GravitreeWarning]
    found = [notice for notice in found if isinstance(notice, gv.Notice) and notice.code == code]
    assert found, f"The scenario did not give {code}."
    return found


def test_every_code_has_a_scenario():
    codes = {
        node.args[0].value
        for path in Path(gv.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in MAKERS
    }
    assert codes == set(SCENARIOS)


def as_typed(value):
    """A value as a command line can hold it: all its leaves are text."""
    if isinstance(value, dict):
        return {str(key): as_typed(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_typed(each) for each in value]
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return {"log-loss": "log_loss", "\\t": "\t"}.get(str(value), str(value))


@pytest.mark.parametrize("code", SCENARIOS)
def test_the_command_accepts_each_remedy_that_it_prints(code):
    for notice in notices_of(code):
        printed = render(notice, COMMAND)
        known = re.findall(r"--[a-z-]+", flag_parser().format_help())
        assert set(re.findall(r"(?<!\S)-{2,}[a-z][a-z-]*", printed)) <= set(known), printed
        for number, remedy in enumerate(notice.remedies):
            if (typed := COMMAND.assign(remedy.arguments)) is None:
                assert remedy.arguments.keys() <= {"folds"}, "a remedy has no flag"
                continue
            assert number or typed in printed
            parsed = parse(["table.csv", *shlex.split(typed)])
            for name, value in remedy.arguments.items():
                received = getattr(parsed, flag_for(name)[2:].replace("-", "_"))
                assert as_typed(received) in (as_typed(value), [as_typed(value)]), typed


@pytest.mark.parametrize("code", sorted(SCENARIOS.keys() - ONLY_IN_PYTHON))
def test_only_python_is_told_of_python(code):
    for notice in notices_of(code):
        for text in notice.text, render(notice), re.sub(r"--[a-z-]+([ =]\S+)?", "", render(notice, COMMAND)):
            assert not PYTHON.search(re.sub(r"(?<!\w)'[^']*'", "", text)), text
        assert "--" not in render(notice)


@pytest.mark.parametrize("code", SCENARIOS)
def test_python_takes_each_remedy_and_a_notice_can_be_stored(code):

    functions = gv.rashomon_set, gv.read_table, gv.validate, gv.hold_out
    known = {name for function in functions for name in inspect.signature(function).parameters}
    known |= {UNKNOWN_LABELS, "time", *(BINARIZER + name for name in gv.Binarizer().get_params())}
    for notice in notices_of(code):
        assert all(remedy.arguments.keys() <= known for remedy in notice.remedies)
        saved = read_notices(json.loads(json.dumps(write_notices([notice]))))[0]
        for copy in saved, pickle.loads(pickle.dumps(notice)):
            assert (copy, copy.code, copy.column, copy.remedies) == (
                notice,
                code,
                notice.column,
                notice.remedies,
            )


def test_our_warnings_can_be_filtered_by_class():
    X, y = gv.datasets.load_toy()
    with warnings.catch_warnings(action="error"):
        with pytest.raises(UserWarning):
            gv.rashomon_set(X, y, min_support=0.6)
        warnings.simplefilter("ignore", gv.GravitreeWarning)
        gv.rashomon_set(X, y, min_support=0.6)


def test_notes_of_an_old_file_keep_their_text_and_lose_their_python_in_prose():
    notes = gv.load(Path(__file__).parents[1] / "released/0.2.0/noted.gravitree").notes
    assert sum("Binarizer(" in note for note in notes) == 3
    assert [note.text for note in notes if note.severity == "warning"] == [
        "Column 'sex' has both 'm' and 'male'.",
        "Column 'age' has 999 in 11 rows, far from its other values.",
        "Column 'cost' gives the label away.",
    ]
