"""The JavaScript and CSS that are built from js/."""

from importlib.resources import files


def read_asset(name: str) -> str:
    """A file built from js/."""
    return files(__package__).joinpath("static", name).read_text(encoding="utf-8")
