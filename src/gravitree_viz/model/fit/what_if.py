"""What an edit to a tree would cost, before it is made."""

from typing import Any, NamedTuple

from gravitree_viz.model.fit.sketch import Sketch, make_split, with_part
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.solver.run import Run


class CandidateSplit(NamedTuple):
    """`condition` is a name, or None for a leaf. `objective` is the best of the trees that match `sketch`."""

    condition: str | None
    sketch: Sketch
    objective: float


def best_objective(trees: RashomonSet, progress: Progress = False, **changes: Any) -> float | None:
    """`trees.with_settings(**changes).best_objective`, or None if no tree would match. It lists no tree."""
    fit = trees._record.require_fit("be solved again")
    settings, runner = trees._record.changed_settings(changes), Runner(fit.n_jobs, None, progress)
    best = runner.run(lambda run: fit.session.under(settings.objective).best_objective(run, settings))
    return None if best is None else float(best)


def candidate_splits(
    trees: RashomonSet, sketch: Sketch, path: str, progress: Progress = False
) -> list[CandidateSplit]:
    """Each condition that can be asked at `path` of `sketch`, and a leaf there, the best first.

    What the sketch had at and under `path` is left open. It must hold the questions above: see `keeping`.
    """
    fit, conditions = trees._record.require_fit("be solved again"), trees._record.schema.conditions
    names = [conditions[number].name for number in fit.result.usable.numbers]
    sketches = {
        name: with_part(sketch, path, "leaf" if name is None else make_split(name)) for name in (None, *names)
    }

    def work(run: Run) -> list[CandidateSplit]:
        found = []
        for name, edited in sketches.items():
            run.check()
            if (
                best := fit.session.best_objective(run, trees._record.changed_settings({"sketch": edited}))
            ) is not None:
                found.append(CandidateSplit(name, edited, float(best)))
        return sorted(found, key=lambda alternative: alternative.objective)

    return Runner(fit.n_jobs, None, progress).run(work)
