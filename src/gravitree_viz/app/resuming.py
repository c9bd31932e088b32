"""Solving the steps, and carrying over what was chosen in the explorer before."""

from dataclasses import replace
from typing import NamedTuple

from gravitree_viz._core.notices import collect_warnings, notice_of
from gravitree_viz.analysis import Analysis, changes_between
from gravitree_viz.app import sources
from gravitree_viz.app.project import Project
from gravitree_viz.app.sources import File, TableSource, UnreadableFile
from gravitree_viz.app.wizard import WizardState
from gravitree_viz.explorer.session import Choices, decode_choices
from gravitree_viz.explorer.widget import Explorer
from gravitree_viz.model.identity import decode_key
from gravitree_viz.model.rashomon import with_unlisted
from gravitree_viz.model.whole_set.shortlist import find_recommended
from gravitree_viz.runtime.runner import Progress


class Solved(NamedTuple):
    """`project` is of the steps that gave `analysis`. `problem` says what could not be carried over."""

    analysis: Analysis
    project: Project
    choices: Choices | None
    problem: str = ""


def read_as_before(file: File, project: Project) -> TableSource | UnreadableFile:
    """Read a file with the project's options, unless it is one that they do not fit."""
    found = sources.read(replace(file, options={**project.table.options, **file.options}))
    return sources.read(file) if isinstance(found, UnreadableFile) and project.table.options else found


def solve(wizard: WizardState, before: Project | None, progress: Progress) -> Solved:
    """Edits are made again if the steps are as before. Marks and report fields need only the outcome."""
    solved = _solve_steps(wizard, before, progress)
    with_unlisted(solved.analysis.trees, progress=progress)  # now, while it can be followed and cancelled
    return solved


def _solve_steps(wizard: WizardState, before: Project | None, progress: Progress) -> Solved:
    analysis = wizard.solve(progress)
    project = replace(Project.of_steps(wizard), digest=wizard.table.loaded.digest)
    if before is None or before.steps.outcome != project.steps.outcome:
        return Solved(analysis, project, None)
    resumes = before.settings is not None and before.steps == project.steps
    is_same, problems = resumes and before.digest == project.digest, []
    if resumes and not is_same:
        problems.append("These rows differ from the ones before, so the trees may differ too.")
    with collect_warnings():  # the explorer shows them, from the set's notices
        if resumes and (changes := changes_between(analysis.settings, before.settings or {})):
            try:
                analysis = analysis.edit(changes, progress=progress)
            except (ValueError, MemoryError) as error:
                is_same = False
                problems.append(f"Your edits and settings do not fit them. {notice_of(error).text}")
        choices = before.explorer and decode_choices(
            before.explorer | {"selection": [], "listed": 0}, analysis.trees
        )
    if not choices:
        return Solved(analysis, project, None, " ".join(problems))
    trees = with_unlisted(analysis.trees, progress=progress)
    if is_same:
        analysis = replace(
            analysis, validation=choices.validation, recalibration=before.find_recalibration(trees)
        )
    elif before.recalibration is not None:
        problems.append("The recalibration was of other training rows, so do it again.")
    if resumes and trees._record.find(decode_key(choices.current)) is None:
        problems.append("The tree that was current is not among them.")
    return Solved(
        analysis, project, choices if resumes else choices._replace(current=None), " ".join(problems)
    )


def open_explorer(analysis: Analysis, choices: Choices | None) -> Explorer:
    """Show the tree that was current or, if there is none, the recommended one."""
    explorer = Explorer._of(analysis)
    if choices is not None:
        explorer._marks, explorer._report_fields = choices.marks, choices.report
        explorer._held_out_seen = choices.held_out_seen
        if choices.current is not None:
            explorer._view = choices.view
    key = decode_key(choices.current if choices else None)
    if len(explorer.trees):
        if explorer.trees._record.find(key) is None:
            key = find_recommended(analysis.trees._record).tree(0).key
        explorer.current = explorer._index_or_best(key)
    return explorer
