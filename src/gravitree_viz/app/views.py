"""What the start screen's requests take and return. The browser's types are generated from these."""

from typing import Any, Literal, NotRequired, TypedDict

from gravitree_viz._core.notices import Severity
from gravitree_viz.tables.weights import WeightKind

Step = Literal["table", "outcome", "columns", "trees"]
ValueRole = Literal["risk", "rest", "censored", "unknown"]
"""What a value of the outcome counts as. With a follow-up time, the rest are competing events."""


class RemedyButton(TypedDict):
    """A button. The browser sends its `arguments` back in a "remedy" request."""

    label: str
    arguments: dict[str, Any]
    applied: bool


class ActionableNotice(TypedDict):
    """A notice, with the remedies that the app can apply."""

    text: str
    severity: Severity
    remedies: list[RemedyButton]


class ReaderMenu(TypedDict):
    """The choices for one option of `read_table`."""

    label: str
    choices: list[RemedyButton]


class FileView(TypedDict):
    """How a file was read. It has no menus if the table is not from a file."""

    name: str
    notices: list[ActionableNotice]
    menus: list[ReaderMenu]


class UnreadableFileView(FileView):
    reason: ActionableNotice


class TablePreview(FileView):
    rows: int
    width: int
    header: list[str]
    firstRows: list[list[str]]


class HistogramView(TypedDict):
    """`ends` are the labels under its two ends, or one line for the whole."""

    counts: list[int]
    ends: list[str]
    names: NotRequired[list[str]]
    range: NotRequired[list[float]]


class OutcomeCandidate(TypedDict):
    name: str
    summary: str
    hasFewValues: bool
    hasNumbers: bool


class OutcomeValue(TypedDict):
    text: str
    rows: int
    role: ValueRole


class FollowUpView(TypedDict):
    """`column` is the time's position. Once the outcome is ready, it has a `name` and an estimated `risk`."""

    column: int
    horizon: float | None
    times: str
    name: NotRequired[str]
    risk: NotRequired[float]
    censoredRows: NotRequired[int]


class OutcomeCut(TypedDict):
    cut: float | None
    above: bool
    bars: HistogramView | None


class OutcomeColumnView(TypedDict):
    """`mayBeScore` says that it has a few whole numbers, which may be codes or a score."""

    column: int
    missingRows: int
    mayBeScore: bool
    ready: bool
    notices: list[ActionableNotice]
    values: NotRequired[list[OutcomeValue]]
    measured: NotRequired[OutcomeCut]
    followUp: NotRequired[FollowUpView]
    positives: NotRequired[int]
    rows: NotRequired[int]
    problem: NotRequired[str]


class OutcomeChange(TypedDict, total=False):
    """`column` and `time` are positions in the table, and `positive` and `value` among the column's values.

    `positive` becomes the only risk, and `value` gets a `role`.
    """

    column: int
    positive: int
    value: int
    role: ValueRole
    time: int | None
    horizon: float | None
    measured: bool
    cut: float | None
    above: bool


class ColumnSummary(TypedDict):
    """`leftOut` is why the binarizer leaves it out, and `canKeep` whether a tick overrides that."""

    name: str
    description: str
    kind: str
    readAs: str
    missingRows: int
    leftOut: str
    canKeep: bool
    bars: HistogramView | None
    levels: list[str]
    values: list[str]


class ColumnView(ColumnSummary):
    """A column with the user's corrections. `grouping` describes those to its categories, if any.

    `role` says why it is never a predictor, if it was declared as the group, the weight or the time.
    """

    position: int
    notices: list[ActionableNotice]
    excluded: bool
    declared: str | None
    missingCodes: list[str]
    grouping: str
    role: str


class ColumnChange(TypedDict, total=False):
    """`swap` is the position of a level that changes places with the next."""

    use: bool
    kind: str | None
    missing: list[str]
    swap: int
    resetGroups: bool


class WeightsView(TypedDict):
    """`column` is a position in the table."""

    column: int
    kind: WeightKind


class HeldOutView(TypedDict):
    rows: int
    share: float


class WizardView(TypedDict):
    """`limits` describes the limits on the search that remedies have set, if any."""

    table: TablePreview
    lostChoices: str
    candidates: list[OutcomeCandidate]
    outcome: OutcomeColumnView | None
    columns: list[ColumnView] | None
    kinds: dict[str, str]
    group: int | None
    weights: WeightsView | None
    designProblem: str
    heldOut: HeldOutView | None
    depth: int
    limits: str


class ScreenView(TypedDict):
    """All that the start screen shows. The second table is the one to score.

    `session` tells this screen's choices from others that the browser keeps under `tableKey`.
    `awaited` names the table of a project that was opened without it. `resumeProblem` says what could not be
    carried over to these trees.
    """

    revision: int
    step: Step
    unreadable: UnreadableFileView | None
    wizard: WizardView | None
    solved: Literal["current", "stale", "alone"] | None
    session: str
    tableKey: str | None
    awaited: str | None
    resumeProblem: str
    checkedOn: str | None
    recalibrated: str | None
    solveError: ActionableNotice | None
    second: TablePreview | None
    secondUnreadable: UnreadableFileView | None


class KeptChoices(TypedDict):
    """What the browser keeps, under a file's name or a digest of a frame's columns."""

    key: str
    table: str
    saved: str


class ColumnMatch(TypedDict):
    """A column of the first table that the second lacks, and the position of its stand-in."""

    name: str
    label: str
    column: int | None


class Matches(TypedDict):
    """Scoring needs the `wanted` columns. A check needs the `others` too."""

    wanted: list[ColumnMatch]
    others: list[ColumnMatch]
    offered: list[str]


class ScoresSummary(TypedDict):
    file: str
    tree: str
    length: int
    flagged: int
    risks: str
    hasOutcome: bool
    warnings: list[str]


class ScoresPiece(TypedDict):
    """Part of the scored CSV. `next` is the offset of the part after it."""

    text: str
    next: int | None
