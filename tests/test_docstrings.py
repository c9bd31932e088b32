"""Every public name has a whole numpydoc docstring, and every example runs."""

import ast
import doctest
import inspect
from collections import defaultdict
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import gravitree_viz as gv
from gravitree_viz.app.widget import Start
from gravitree_viz.evaluation.check import Check
from gravitree_viz.evaluation.validation import Validation

MODULES = {"gv": gv, "gv.charts": gv.charts, "gv.datasets": gv.datasets, "gv.studies": gv.studies}
EXPORTED = {
    f"{prefix}.{name}": getattr(module, name)
    for prefix, module in MODULES.items()
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
CLASSES = [*filter(inspect.isclass, EXPORTED.values()), Check, Validation, Start]
BUILT_BY_USERS = (gv.Binarizer, gv.FallingTreeClassifier, gv.Explorer)


def members():
    """Those that we wrote, less overrides of a library's own protocol."""
    for kind in CLASSES:
        for name, member in vars(kind).items():
            function = member.fget if isinstance(member, property) else getattr(member, "func", member)
            is_ours = getattr(function, "__module__", "").startswith("gravitree_viz")
            if name[0] != "_" and name != "set_state" and is_ours and inspect.isfunction(function):
                yield f"{kind.__name__}.{name}", function


DOCUMENTED = dict(members()) | {
    name: each for name, each in EXPORTED.items() if not inspect.isclass(each) or each in BUILT_BY_USERS
}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_parameters_have_types_and_defaults_and_results_are_described(name):
    documented = DOCUMENTED[name]
    sections, signature = NumpyDocString(inspect.getdoc(documented) or ""), inspect.signature(documented)
    assert any(sections["Summary"])
    entries = sections["Parameters"]
    types = {each.strip(" *"): entry.type for entry in entries for each in entry.name.split(",")}
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    assert sorted(types) == sorted(each.name for each in parameters)
    for parameter in parameters:
        assert types[parameter.name] or parameter.kind is parameter.VAR_KEYWORD, parameter.name
        _, has_default, default = types[parameter.name].rpartition("default=")
        assert bool(has_default) == (parameter.default is not parameter.empty), parameter.name
        if has_default:
            assert ast.literal_eval(default) == parameter.default, parameter.name
    if not inspect.isclass(documented):
        assert bool(sections["Returns"]) == (signature.return_annotation not in (None, "None"))


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPORTED)
def test_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(EXPORTED[name]), {}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert result.attempted and not result.failed


def test_no_class_name_has_two_meanings():
    homes = defaultdict(list)
    for path in Path(gv.__file__).parent.rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            target = node.targets[0] if isinstance(node, ast.Assign) else None
            name = node.name if isinstance(node, ast.ClassDef) else getattr(target, "id", "")
            if name.lstrip("_")[:1].isupper() and not name.isupper():  # a class or a type alias
                homes[name].append(path.name)
    assert "Dataset" in homes
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
