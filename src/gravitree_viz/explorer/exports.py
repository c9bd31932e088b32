"""The files of the Export drawer that only Python can write."""

from typing import Literal, TypedDict

from gravitree_viz.explorer.payload import as_text
from gravitree_viz.model.storage import session_writer
from gravitree_viz.model.tree import FallingTree

ExportKind = Literal["report", "calculator", "saved tree", "formula", "SQL"]

_FILES: dict[ExportKind, tuple[str, str]] = {
    "report": ("-report.html", "text/html"),
    "calculator": ("-calculator.html", "text/html"),
    "saved tree": (".gravitree", "application/octet-stream"),
    "formula": ("-formula.txt", "text/plain"),
    "SQL": (".sql", "text/plain"),
}


class ExportedFile(TypedDict):
    """`content` is in base64."""

    name: str
    type: str
    content: str


def write_tree(
    tree: FallingTree, kind: ExportKind, fields: dict[str, str], dialect: str | None, risk: bool
) -> str | bytes:
    """`fields` are the report's. Only the explorer can write the report itself."""
    if kind == "calculator":
        return tree.to_html(title=fields.get("title") or None, population=fields.get("population") or None)
    if kind == "saved tree":
        return session_writer(tree)(None)
    return tree.to_formula(risk=risk) if kind == "formula" else tree.to_sql(risk=risk, dialect=dialect)


def as_file(index: int, kind: ExportKind, content: str | bytes) -> ExportedFile:
    ending, media_type = _FILES[kind]
    data = content.encode() if isinstance(content, str) else content
    return {"name": f"tree-{index + 1}{ending}", "type": media_type, "content": as_text(data)}
