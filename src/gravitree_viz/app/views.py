"""What the start screen's requests take and return. The browser's types are generated from these."""

from typing import Any, Literal, NotRequired, TypedDict

from gravitree_viz._core.notices import Severity

Step = Literal["table", "outcome", "columns", "trees"]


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


class OutcomeValue(TypedDict):
    text: str
    rows: int
    risk: bool
    unknown: bool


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
    positives: NotRequired[int]
    rows: NotRequired[int]
    problem: NotRequired[str]


class OutcomeChange(TypedDict, total=False):
    """`column` is a position in the table. `positive` and `unknown` are positions among its values."""

    column: int
    positive: int
    unknown: int
    isUnknown: bool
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
    """A column with the user's corrections. `grouping` describes those to its categories, if any."""

    position: int
    notices: list[ActionableNotice]
    excluded: bool
    declared: str | None
    missingCodes: list[str]
    grouping: str


class ColumnChange(TypedDict, total=False):
    """`swap` is the position of a level that changes places with the next."""

    use: bool
    kind: str | None
    missing: list[str]
    swap: int
    resetGroups: bool


class WizardView(TypedDict):
    """`limits` describes the limits on the search that remedies have set, if any."""

    table: TablePreview
    lostChoices: str
    candidates: list[OutcomeCandidate]
    outcome: OutcomeColumnView | None
    columns: list[ColumnView] | None
    kinds: dict[str, str]
    group: int | None
    heldOutRows: int | None
    depth: int
    limits: str


class ScreenView(TypedDict):
    """All that the start screen shows. The second table is the one to score."""

    revision: int
    step: Step
    unreadable: UnreadableFileView | None
    wizard: WizardView | None
    solved: Literal["current", "stale"] | None
    solveError: ActionableNotice | None
    second: TablePreview | None
    secondUnreadable: UnreadableFileView | None


class ReportFile(TypedDict):
    file: str
    html: str


class ScoresSummary(TypedDict):
    file: str
    tree: str
    length: int
    flagged: int
    warnings: list[str]


class ScoresPiece(TypedDict):
    """Part of the scored CSV. `next` is the offset of the part after it."""

    text: str
    next: int | None
