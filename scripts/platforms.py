"""Run the tests on another platform, or its stand-in: `platforms.py NAME FOLDER [pytest's arguments]`.

NAME is arm, windows, firefox or webkit. What it needs goes in FOLDER, or comes from Debian's packages.
docs/platforms.md says what each stands in for.
"""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON = "3.11"
# What rests on the processor or the system, as tests by file. No names means the whole file.
CORE = {
    "tests/platforms/test_system.py": (),
    "tests/solver/test_simd.py": (),
    "tests/solver/test_exactness.py": (
        "test_deep_set_equals_brute_force",
        "test_deep_set_with_a_leaf_cost_and_a_threshold_equals_brute_force",
        "test_keys_longer_than_a_word_equal_brute_force",
        "test_classes_that_end_at_a_word_boundary",
        "test_conditions_that_end_at_a_block_boundary",
        "test_tree_exactly_on_the_bound_is_in",
        "test_any_thread_count_gives_the_same_trees_in_the_same_order",
    ),
    "tests/released/test_released.py": (
        "test_program_gives_the_results_that_it_gave[0.1.0-sets]",
        "test_program_gives_the_results_that_it_gave[0.2.0-defaults]",
        "test_kept_file_opens_whole_and_can_be_kept_again",
        "test_kept_session_resumes_as_its_own",
    ),
    "tests/reading/test_formats.py": (),
    "tests/deploy/test_storage.py": (
        "test_a_set_comes_back_whole",
        "test_saving_again_gives_the_same_bytes",
        "test_a_failed_save_leaves_the_old_file",
    ),
    "tests/deploy/test_cli.py": (
        "test_a_saved_set_reopens_with_a_test_file_and_exports_any_tree",
        "test_predict_writes_each_rows_risk_flag_and_leaf_beside_its_cells_as_typed",
        "test_a_late_failure_replaces_no_file",
    ),
    "tests/deploy/test_guards.py": ("test_a_disk_that_fills_leaves_every_output_as_it_was",),
}
FOR_CORE_TESTS = ("pytest", "pytest-xdist", "hypothesis", "xlwt", "vl-convert-python")
FOR_BROWSER_TESTS = ("pytest", "pytest-xdist", "hypothesis", "pillow", "selenium", "notebook>=7,<8", "marimo")
HOSTS = {"tests/platforms/test_hosts.py": ()}

Variables = dict[str, str]


def run(*command: str | Path, **variables: str) -> None:
    if subprocess.run(command, cwd=ROOT, env=os.environ | variables).returncode:
        sys.exit(f"This failed: {shlex.join(map(str, command))}")


def install_programs(packages: dict[str, str]) -> None:
    """Install Debian's packages for each program that is not on PATH."""
    missing = " ".join(names for program, names in packages.items() if not shutil.which(program)).split()
    if not missing:
        return
    if not shutil.which("apt-get"):
        sys.exit(f"Install what Debian calls {', '.join(missing)}, and try again.")
    apt = [*(["sudo"] if os.geteuid() else []), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qy"]
    run(*apt, "update")
    run(*apt, "install", "--no-install-recommends", *missing)


def install_from_conda_forge(prefix: Path, *arguments: str) -> None:
    if (done := prefix / ".installed").exists():
        return
    if not shutil.which("micromamba"):
        sys.exit("This needs micromamba, to get programs from conda-forge. Put it on PATH and try again.")
    shutil.rmtree(prefix, ignore_errors=True)
    channel = ("--override-channels", "-c", "conda-forge")
    # It cannot detect the C library of another processor.
    run(
        "micromamba",
        "create",
        "-qy",
        "--no-pyc",
        "-p",
        prefix,
        *channel,
        *arguments,
        CONDA_OVERRIDE_GLIBC="2.34",
    )
    done.touch()


def install_libraries(*arguments: str | Path) -> None:
    """Install our requirements and those given, as wheels, in the locked versions."""
    locked = ("-r", "pyproject.toml", "-c", "requirements/lock.txt", "--only-binary", ":all:")
    run(sys.executable, "-m", "uv", "pip", "install", "-q", *locked, *arguments)


def install_foreign_libraries(site: Path, platform: str) -> None:
    foreign = ("-p", sys.executable, "--python-version", PYTHON, "--python-platform", platform)
    install_libraries(*foreign, "--target", site, *FOR_CORE_TESTS)


def prepare_arm(folder: Path) -> tuple[list[str | Path], Variables]:
    install_programs({"qemu-aarch64-static": "qemu-user-static"})
    prefix = folder / "python"
    libraries = ("libstdcxx", "sysroot_linux-aarch64=2.34")
    install_from_conda_forge(prefix, "--platform", "linux-aarch64", f"python={PYTHON}", *libraries)
    install_foreign_libraries(prefix / f"lib/python{PYTHON}/site-packages", "aarch64-manylinux_2_28")
    # With -0 this script is sys.executable, so the Pythons that the tests start are emulated too.
    python = prefix / "bin/emulated-python"
    emulator = ["qemu-aarch64-static", "-cpu", "neoverse-n1", "-0", python]
    emulator += ["-L", prefix / "aarch64-conda-linux-gnu/sysroot", "-E", f"LD_LIBRARY_PATH={prefix / 'lib'}"]
    emulator += ["-U", "OPENBLAS_CORETYPE", prefix / f"bin/python{PYTHON}"]  # it would name an x86 core
    python.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, emulator))} "$@"\n', encoding="utf-8")
    python.chmod(0o755)
    return [python, "-m", "pytest"], {}


def to_windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def prepare_windows(folder: Path) -> tuple[list[str | Path], Variables]:
    install_programs({"wine": "wine wine64"})
    prefix = folder / "python"
    install_from_conda_forge(prefix, "--platform", "win-64", f"python={PYTHON}")
    install_foreign_libraries(prefix / "Lib/site-packages", "x86_64-pc-windows-msvc")
    variables = {
        "WINEPREFIX": str(folder / "wine"),
        "WINEDEBUG": "-all",
        # No .NET or HTML engine, which Wine would download, and Microsoft's C library in place of Wine's.
        "WINEDLLOVERRIDES": "mscoree=;mshtml=;ucrtbase=n,b",
        "WINEPATH": ";".join(map(to_windows_path, [prefix, prefix / "Library/bin"])),
        "PYTHONPATH": to_windows_path(ROOT / "src"),
        "NUMBA_CACHE_DIR": to_windows_path(folder / "numba"),
    }
    if not (done := folder / "wine/.installed").exists():
        run("wine", "winecfg", "-v", "win10", **variables)
        done.touch()
    # The reader of .ods files needs bcryptprimitives.dll, which Windows has and Wine 8 lacks.
    return ["wine", prefix / "python.exe", "-m", "pytest", "-k", "not ods]"], variables


def prepare_hosts(folder: Path) -> list[str | Path]:
    """Install Notebook 7, marimo and Selenium, which the browsers share."""
    python = folder.with_name("hosts") / "bin/python"
    if not python.exists():
        run(sys.executable, "-m", "uv", "venv", "-q", "-p", sys.executable, python.parents[1])
    install_libraries("-p", python, *FOR_BROWSER_TESTS)
    return [python, "-m", "pytest"]


def prepare_firefox(folder: Path) -> tuple[list[str | Path], Variables]:
    install_programs({"firefox-esr": "firefox-esr fonts-liberation"})
    install_from_conda_forge(folder, "geckodriver")
    return prepare_hosts(folder), {"GECKODRIVER": str(folder / "bin/geckodriver")}


def prepare_webkit(folder: Path) -> tuple[list[str | Path], Variables]:
    packages = {"WebKitWebDriver": "webkit2gtk-driver fonts-liberation", "xvfb-run": "xvfb"}
    install_programs(packages | {"xauth": "xauth", "dbus-launch": "dbus-x11"})
    return ["xvfb-run", "-a", "-s", "-screen 0 1600x1600x24", "dbus-run-session", *prepare_hosts(folder)], {}


PLATFORMS = {
    "arm": (prepare_arm, CORE),
    "windows": (prepare_windows, CORE),
    "firefox": (prepare_firefox, HOSTS),
    "webkit": (prepare_webkit, HOSTS),
}


def run_tests(name: str, cache: Path, arguments: list[str]) -> int:
    prepare, tests = PLATFORMS[name]
    (folder := cache / name).mkdir(parents=True, exist_ok=True)
    pytest, own = prepare(folder)
    variables = {"GRAVITREE_PLATFORM": name, "PYTHONPATH": str(ROOT / "src"), "PYTHONUNBUFFERED": "1"}
    variables["NUMBA_CACHE_DIR"] = str((folder if tests is CORE else cache / "hosts") / "numba")
    if not any(argument.startswith("tests/") for argument in arguments):
        for file, names in tests.items():
            arguments = [*arguments, *([f"{file}::{test}" for test in names] or [file])]
    # Emulated, compiling the solver takes longer than the wait after which pytest reports a hang.
    command = [*pytest, "-o", "faulthandler_timeout=0", *arguments]
    # Under Wine, Python starts only if its output is a pipe.
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | variables | own, **pipes) as process:
        while output := process.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    return process.returncode


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in PLATFORMS:
        sys.exit(__doc__)
    sys.exit(run_tests(sys.argv[1], Path(sys.argv[2]).resolve(), sys.argv[3:]))
