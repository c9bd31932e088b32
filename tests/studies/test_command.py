"""`python -m gravitree_viz.studies`."""

import subprocess
import sys

import pandas as pd
import pytest
from studies.independent import flags

import gravitree_viz as gv
from gravitree_viz.studies.command import main


@pytest.fixture
def folder(tmp_path):
    """One table is named after one of the paper's, and the other has a rare outcome."""
    X, y = flags()
    X.assign(label=y).to_csv(tmp_path / "compas.csv", index=False)
    rare = y & X["x1"] & X["x2"] | (X.index < 20)
    X.assign(label=rare.map({True: "yes", False: "no"})).to_csv(tmp_path / "a|b.CSV", sep=";", index=False)
    return tmp_path


@pytest.mark.slow
def test_it_prints_table_1_beside_the_papers_and_writes_every_split(folder):
    output = folder / "results.txt"
    command = [sys.executable, "-m", "gravitree_viz.studies", folder, "--splits", "3", "-o", output]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    results = pd.read_csv(output).groupby("table")
    for name, file, rebalance in (("compas", "compas.csv", None), ("a|b", "a|b.CSV", "up")):
        table = gv.read_table(folder / file)
        expected = gv.studies.trees_vs_lists(
            table.iloc[:, :-1], table["label"], splits=3, rebalance=rebalance
        )
        assert results.get_group(name)["test_loss"].tolist() == pytest.approx(expected["test_loss"].tolist())
    losses = results.get_group("compas")["test_loss"][:3]
    assert f"| compas | falling trees | {losses.mean():.3f} ± {losses.sem():.3f} (0.331) |" in done.stdout
    assert r"| a\|b | rule lists |" in done.stdout
    assert "a|b: 240 rows, rarer class upsampled" in done.stderr


@pytest.mark.parametrize(
    ("study", "shown"),
    [("without_falling", "all trees against falling trees"), ("quantized_cache", "Share lost")],
)
def test_it_runs_other_studies(folder, capsys, study, shown):
    assert main([str(folder / "compas.csv"), "--study", study, "--splits", "2"]) == 0
    assert shown in capsys.readouterr().out


def test_it_takes_the_objective_and_the_leaf_costs_and_then_repeats_no_row(folder, capsys):
    path, output = folder / "a|b.CSV", folder / "results.txt"
    given = "--study against_sorted --objective log-loss --leaf-cost 0.01 --peer-leaf-cost 0.02 --splits 1"
    assert main([str(path), *given.split(), "--risk-threshold", "0.1", "-o", str(output)]) == 0
    assert "| AUROC | Brier |" in capsys.readouterr().out
    table = gv.read_table(path)
    settings = {"objective": "log_loss", "falling_leaf_cost": 0.01, "leaf_cost": 0.02, "risk_threshold": 0.1}
    expected = gv.studies.against_models(
        table.iloc[:, :-1], table["label"], models="SORTeD", splits=1, **settings
    )
    columns = ["best_objective", "test_brier", "test_fnr"]
    assert pd.read_csv(output)[columns].to_numpy() == pytest.approx(expected[columns].to_numpy())


def test_a_table_that_cannot_be_used_is_named_and_the_rest_are_reported(folder, capsys):
    (folder / "one class.csv").write_text("x,label\n1,0\n2,0\n")
    assert main([str(folder), "--splits", "1"]) == 1
    printed = capsys.readouterr()
    assert "one class: left out. Column 'label' has only one class" in printed.err
    assert "| compas | rule lists |" in printed.out


def test_mistakes_take_one_line_and_harm_no_file(folder, capsys):
    (empty := folder / "empty").mkdir()
    before = (folder / "compas.csv").read_bytes()
    mistakes = {
        "There is no file or folder": [folder / "absent"],
        "--peer-leaf-cost is for": [folder, "--peer-leaf-cost", "0.1"],
        "risk_threshold must be": [folder, "--risk-threshold", "20"],
        "has no .csv files": [empty],
        "a folder that exists": [folder, "-o", folder / "absent" / "out.csv"],
        "is one of the tables": [folder, "-o", folder / "compas.csv"],
    }
    for message, arguments in mistakes.items():
        assert main(list(map(str, arguments))) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert message in line
    assert (folder / "compas.csv").read_bytes() == before
