"""Write the TypeScript types of each widget's requests and replies to js/src/generated.

Run it after changing a method that is marked with `@request`, or a TypedDict that such a method uses.
With --check it only says whether the committed files are current.
"""

import argparse
import inspect
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    NotRequired,
    Required,
    Union,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

from gravitree_viz.app.screen import Screen
from gravitree_viz.explorer.answers import SetAnswers
from gravitree_viz.explorer.checking import ValidationData
from gravitree_viz.explorer.payload import SetPayload
from gravitree_viz.explorer.requests import ExplorerRequests
from gravitree_viz.widgets.jobs import JobRequests, JobStatus
from gravitree_viz.widgets.notices import NoticeData
from gravitree_viz.widgets.rpc import TypeScript, find_handlers

FOLDER = Path(__file__).parents[1] / "js/src/generated"
# For each file: the class that has the handlers, and the types that reach the browser in other ways.
FILES: dict[str, tuple[type, list[type]]] = {
    "shared": (JobRequests, [NoticeData]),
    "explorer": (ExplorerRequests, [SetPayload, ValidationData, SetAnswers]),
    "app": (Screen, []),
}
SCALARS = {
    str: "string",
    int: "number",
    float: "number",
    bool: "boolean",
    None: "null",
    NoneType: "null",
    Any: "unknown",
    bytes: "DataView",
    memoryview: "DataView",
}


class Module:
    """One TypeScript file, which declares or imports each named type that it translates."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.imports: dict[str, set[str]] = {}
        self.classes: dict[str, type] = {}
        self.interfaces: list[str] = []

    def translate(self, hint: Any) -> str:
        origin, args = get_origin(hint), get_args(hint)
        if origin is Annotated:
            written = [each for each in args if isinstance(each, TypeScript)]
            if not written:
                return self.translate(args[0])
            return self.add_import(written[0].name, f"../{written[0].module}")
        if origin in (Required, NotRequired):
            return self.translate(args[0])
        if origin is Literal:
            return " | ".join(map(json.dumps, args))
        if origin in (Union, UnionType):
            return " | ".join(dict.fromkeys(map(self.translate, args)))
        if origin in (list, Sequence) or (origin is tuple and args[-1] is ...):
            item = self.translate(args[0])
            return f"({item})[]" if " | " in item else f"{item}[]"
        if origin is tuple:
            return f"[{', '.join(map(self.translate, args))}]"
        if origin in (dict, Mapping):
            return f"Record<{self.translate(args[0])}, {self.translate(args[1])}>"
        if origin is JobStatus:
            return f"{self.declare(JobStatus)} & {{ result?: {self.translate(args[0])} }}"
        if is_typeddict(hint):
            return self.declare(hint)
        if hint in SCALARS:
            return SCALARS[hint]
        raise TypeError(f"{hint} has no TypeScript form. Use a TypedDict, or Annotated with TypeScript.")

    def add_import(self, name: str, module: str) -> str:
        self.imports.setdefault(module, set()).add(name)
        return name

    def declare(self, record: Any) -> str:
        name: str = record.__name__
        if self.name != "shared" and record.__module__.startswith("gravitree_viz.widgets."):
            return self.add_import(name, "./shared")
        if name not in self.classes:
            self.classes[name] = record
            fields = [
                f"{field}{'?' if field in record.__optional_keys__ else ''}: {self.translate(hint)};"
                for field, hint in get_type_hints(record, include_extras=True).items()
            ]
            self.add_interface(name, record.__doc__, fields)
        if self.classes[name] is not record:
            raise TypeError(f"Two TypedDicts are called {name}. Rename one.")
        return name

    def add_interface(self, name: str, doc: str | None, fields: list[str]) -> None:
        comment = f"/** {' '.join(doc.split())} */\n" if doc else ""
        body = "".join(f"  {field}\n" for field in fields)
        self.interfaces.append(f"{comment}export interface {name} {{\n{body}}}\n")

    def describe_request(self, kind: str, handler: Callable[..., Any]) -> str:
        hints = get_type_hints(handler, include_extras=True)
        details = "; ".join(
            f"{each.name}{'' if each.default is each.empty else '?'}: {self.translate(hints[each.name])}"
            for each in list(inspect.signature(handler).parameters.values())[1:]
        )
        details = f"{{ {details} }}" if details else "Record<never, never>"
        return f"{json.dumps(kind)}: {{ details: {details}; reply: {self.translate(hints['return'])} }};"

    def render(self, owner: type, others: list[type]) -> str:
        for record in others:
            self.declare(record)
        requests = [self.describe_request(*each) for each in find_handlers(owner).items()]
        self.add_interface("Requests", f"The requests that `{owner.__name__}` answers, by kind.", requests)
        imports = "".join(
            f'import type {{ {", ".join(sorted(names))} }} from "{module}";\n'
            for module, names in sorted(self.imports.items())
        )
        header = f"// Written by scripts/generate_types.py. Do not edit.\n{imports}"
        return "\n".join([header, *self.interfaces])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    for name, (owner, others) in FILES.items():
        path, text = FOLDER / f"{name}.ts", Module(name).render(owner, others)
        if not check:
            path.write_text(text, encoding="utf-8", newline="\n")
        elif not path.exists() or path.read_text(encoding="utf-8") != text:
            sys.exit(f"{path} is stale. Run scripts/generate_types.py and commit the result.")


if __name__ == "__main__":
    main()
