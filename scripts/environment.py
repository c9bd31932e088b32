"""Build one of the environments that the tests also run in: `environment.py lowest|colab|newest FOLDER`."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHONS = {"lowest": "3.11", "colab": "3.13", "newest": "3.15"}
USERS_EXTRAS = ("export", "dask", "lab", "app")
FOR_OLD_VERSIONS = (
    "jupyterlab-widgets<2",  # JupyterLab stands in for Colab's page, and shows ipywidgets 7 only with this
    "pytest<10",  # scikit-learn 1.6 gives its estimator checks in a form that pytest 10 is to refuse
    "dcurves",  # a test compares our net benefit with theirs, and it installs only beside pandas 2
)


def run(*command: str | Path) -> str:
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(f"This failed: {' '.join(map(str, command))}")
    return done.stdout


def uv(*arguments: str | Path) -> str:
    return run(sys.executable, "-m", "uv", *arguments)


def interpreter(version: str, spare: Path) -> str:
    """One that is here already, else conda-forge's in `spare`, else the version for uv to download."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    others = [spare / "bin/python", *pyenv.glob(f"versions/{version}.*/bin/python")]
    for found in filter(None, map(shutil.which, [f"python{version}", *others])):
        # pyenv puts a shim on PATH even for a version that is not switched on.
        if subprocess.run([found, "--version"], capture_output=True).returncode == 0:
            return found
    if conda := shutil.which("micromamba") or shutil.which("conda"):
        run(
            conda,
            "create",
            "-qy",
            "-p",
            spare,
            "--override-channels",
            "-c",
            "conda-forge",
            f"python={version}",
        )
        return str(spare / "bin/python")
    return version


def lowest_versions() -> list[str]:
    """Each lower bound that we declare to users, as an exact pin."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for extra in USERS_EXTRAS for line in project["optional-dependencies"][extra]]
    return [line.replace(">=", "==") for line in project["dependencies"] + extras if ">=" in line]


def install_as_in_colab(python: Path) -> list[str]:
    """Run a plain `pip install` among Colab's packages, and stop if it replaces any. Returns their pins."""
    uv("pip", "install", "-q", "-p", python, "pip", "-r", "requirements/colab.txt")
    before = uv("pip", "freeze", "-q", "-p", python).splitlines()
    run(python, "-m", "pip", "install", "-q", ".[export]")
    if changed := set(before) - set(uv("pip", "freeze", "-q", "-p", python).splitlines()):
        sys.exit(f"Installing in Colab would replace {', '.join(sorted(changed))}. Lower our requirement.")
    lines = (ROOT / "requirements/colab.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


def build(name: str, folder: Path) -> None:
    base = interpreter(PYTHONS[name], folder.with_name(f"python{PYTHONS[name]}"))
    uv("venv", "-q", "--clear", "-p", base, folder)
    python, pins = folder / "bin/python", []
    if name == "lowest":
        pins = [*lowest_versions(), *FOR_OLD_VERSIONS]
    elif name == "colab":
        pins = [*install_as_in_colab(python), *FOR_OLD_VERSIONS]
    # Not editable, so the tests meet the wheel that users get, and notice a file that it lacks.
    uv("pip", "install", "-q", "-p", python, "--reinstall-package", "gravitree-viz", ".[test]", *pins)
    # The SQL tests look in their own environment for what get-databases.sh installed.
    (folder / "databases").symlink_to(Path(sys.prefix, "databases"))


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in PYTHONS:
        sys.exit(__doc__)
    build(sys.argv[1], Path(sys.argv[2]).resolve())
