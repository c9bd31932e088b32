"""Build the manual as a site, and fail on any warning: `build_site.py FOLDER`.

The pages are written for GitHub. This copies them into one folder for Sphinx, and adds what only a site has:
the navigation, which is the table in docs/index.md, the docstrings, and the live pages on the first page.
"""

import inspect
import re
import shutil
import sys
import tempfile
from pathlib import Path

from sklearn.model_selection import train_test_split
from sphinx.cmd.build import build_main

import gravitree_viz as gv
from gravitree_viz.evaluation.check import Check

ROOT = Path(__file__).parents[1]
DOCSTRINGS = "docstrings"
LIVE_TITLES = {"explorer": "The explorer on the ICU table", "report": "A report on one tree"}


def gather(source: Path) -> None:
    """Put every page side by side, and shorten the links between them to match."""
    shutil.copytree(ROOT / "docs/images", source / "images")
    pages = [*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("*.md")]
    for page in pages:
        text = page.read_text(encoding="utf-8")
        text = re.sub(r"\]\((\.\./)?(docs/|notebooks/)?", "](", text)
        # index.md stands for the README, whose headings it does not have.
        text = re.sub(r"\]\(README\.md[^)]*", "](index.md", text)
        if page.name != "README.md":
            (source / page.name).write_text(text, encoding="utf-8")


def navigation(index: str) -> str:
    """A section for each row of the table whose first cell is bold, with the pages that the row links."""
    sections = []
    for caption, row in re.findall(r"^\| \*\*(.+?)\*\* (.*)", index, re.MULTILINE):
        entries = [f"{title} <{page}>" for title, page in re.findall(r"\[([^]]+)\]\(([^)#]+)\.\w+\)", row)]
        if caption == "Reference":
            entries.insert(1, DOCSTRINGS)
        sections.append("\n".join(["```{toctree}", ":hidden:", f':caption: "{caption}"', *entries, "```"]))
    return "\n\n".join(sections)


def framed(match: re.Match[str]) -> str:
    name, title = match[1], LIVE_TITLES[match[1]]
    return (
        f'<figure class="live {name}"><iframe src="{name}-sample.html" title="{title}"></iframe>'
        f'<figcaption><a href="{name}-sample.html">Open this {name} on its own</a></figcaption></figure>'
    )


def docstrings() -> str:
    """A page of every public name, then the classes that users are given but never build."""
    public = {name: getattr(gv, name) for name in gv.__all__}
    functions = [name for name in public if inspect.isfunction(public[name])]
    returned = dict.fromkeys([*(public[name].__annotations__["return"] for name in functions), Check])
    ours = [kind for kind in returned if inspect.isclass(kind) and kind.__module__.startswith(gv.__name__)]
    sections = {
        "Functions": [f"autofunction:: {name}" for name in functions],
        "Classes": [f"autoclass:: {name}" for name in public if inspect.isclass(public[name])],
        "Results": [
            f"autoclass:: {kind.__module__}::{kind.__name__}()\n   :inherited-members: AnyWidget"
            for kind in ours
            if kind not in public.values()
        ],
    }
    for name in filter(lambda name: inspect.ismodule(public[name]), public):
        sections[f"gv.{name}"] = [f"automodule:: gravitree_viz.{name}"]
    lines = ["Functions and classes\n=====================", ".. currentmodule:: gravitree_viz"]
    for heading, directives in sections.items():
        lines += [f"{heading}\n{'-' * len(heading)}", *(f".. {directive}" for directive in directives)]
    return "\n\n".join(lines) + "\n"


def write_samples(site: Path) -> None:
    X, y = gv.datasets.load_icu()
    X, X_test, y, y_test = train_test_split(X, y, test_size=0.2, stratify=y, random_state=0)
    test = X_test, y_test
    settings = {"objective": "log_loss", "epsilon": "auto", "max_depth": 4, "progress": False}
    explorer = gv.explore(X, y, test=test, **settings)
    explorer.save_html(site / "explorer-sample.html")
    explorer.tree.report(
        site / "report-sample.html",
        test=test,
        validation=gv.validate(X, y, **settings),
        by="sex",
        trees=explorer.trees,
        population="Seriously ill adults in the SUPPORT study",
    )


def build(site: Path) -> int:
    """Sphinx's exit status. The site is written in spite of a warning, so that you can look at it."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "pages")
        gather(source)
        index = (source / "index.md").read_text(encoding="utf-8")
        live = re.sub(r"<!-- live: (\w+) -->.*?<!-- /live -->", framed, index, flags=re.DOTALL)
        (source / "index.md").write_text(f"{live}\n{navigation(index)}\n", encoding="utf-8")
        (source / f"{DOCSTRINGS}.rst").write_text(docstrings(), encoding="utf-8")
        # Built aside, since Sphinx leaves working files next to its output.
        built = Path(folder, "site")
        places = ["--conf-dir", str(ROOT / "docs/site"), "--doctree-dir", f"{folder}/doctrees"]
        status = build_main(["--quiet", "--fail-on-warning", *places, str(source), str(built)])
        write_samples(built)
        shutil.copytree(built, site, dirs_exist_ok=True)
    if status:
        print("Mend the warnings above. A page in no toctree needs a link in docs/index.md.", file=sys.stderr)
    else:
        print(f"Open {site / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
