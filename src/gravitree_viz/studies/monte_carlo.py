"""FRAME, the paper's Monte Carlo search for falling rule lists (its Algorithm 5).

Costs here are in rows: each missed positive costs the positive weight, each false alarm 1, and each rule its
share of the table's total weight. docs/studies.md gives the bound and the sampling weights.
"""

import math
import time
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.arguments import check_integer, check_number
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.resources import free_memory
from gravitree_viz.solver.jit.compiling import kernel
from gravitree_viz.solver.jit.intrinsics import popcount
from gravitree_viz.studies.measures import Ask, Model
from gravitree_viz.tables.table import BinaryTable

Antecedent = tuple[tuple[int, bool], ...]
Prefix = tuple[int, ...]
Words = NDArray[np.int64]

_RISK_SHARE = (
    0.5  # of an antecedent's score; the rest is for the share of remaining positives that it catches
)
_TEMPERATURE = 0.1
_SLACK = 1e-7  # costs are floats, and a list on the bound is in
_REMEMBERED = 512


@dataclass(frozen=True)
class FrameOptions:
    max_length: int
    positive_weight: float
    rule_cost: float
    tolerance: float
    early_stop: float
    iterations: tuple[int, int]

    @classmethod
    def checked(
        cls, max_length: Any, positive_weight: Any, rule_cost: Any, tolerance: Any, early_stop: Any, runs: Any
    ) -> "FrameOptions":
        phases = tuple(runs) if isinstance(runs, tuple | list) else (runs, runs)
        if len(phases) != 2:
            raise ValueError(f"iterations must be a number, or one for each of the two phases, not {runs!r}.")
        if not (weight := check_number("positive_weight", positive_weight, 1)):
            raise ValueError("positive_weight must be more than 0. Try positive_weight=1.")
        first, second = (check_integer("iterations", phase, 3000, 0) for phase in phases)
        return cls(
            check_integer("max_length", max_length, 1, 1, 2),
            weight,
            check_number("rule_cost", rule_cost, 0.005),
            check_number("tolerance", tolerance, 0.02),
            check_number("early_stop", early_stop, 0.01, most=1),
            (first, second),
        )


class RuleList(NamedTuple):
    """`rows` and `positives` have an entry for each rule, and a last one for the default."""

    antecedents: tuple[Antecedent, ...]
    rows: tuple[int, ...]
    positives: tuple[int, ...]
    default: bool
    objective: float

    @property
    def risks(self) -> tuple[float, ...]:
        return tuple(positives / rows for rows, positives in zip(self.rows, self.positives, strict=True))

    def as_model(self) -> Model:
        model: Model = self.default
        for antecedent in reversed(self.antecedents):
            model = Ask(antecedent, True, model)
        return model


class _State(NamedTuple):
    """A prefix: the rows that it leaves, what it has cost, and the counts of its rules."""

    remaining: Words
    left: tuple[int, int]  # rows, positives
    caught: tuple[tuple[int, int], ...]
    cost: float


class _Candidates(NamedTuple):
    """The antecedents that can extend a prefix, by rising bound, so that those under any limit come first."""

    numbers: NDArray[np.intp]
    bounds: NDArray[np.float64]
    cumulative_weights: NDArray[np.float64]
    supported: NDArray[np.intp]  # all that still catch enough rows


class FrameSearch:
    """Lists of at most `settings.max_depth` rules on some of a table's conditions."""

    def __init__(
        self, table: BinaryTable, conditions: NDArray[np.intp], settings: Settings, options: FrameOptions
    ) -> None:
        outcomes = table.outcomes
        self._options, self._max_rules = options, settings.max_depth
        self._min_leaf = settings.min_leaf(len(outcomes))
        self._size = len(outcomes), int(np.count_nonzero(outcomes))
        self._total_weight = self._size[0] + (options.positive_weight - 1) * self._size[1]
        self._rule_cost = options.rule_cost * self._total_weight
        self._everyone, self._positive = _packed(np.ones_like(outcomes)), _packed(outcomes)
        self._antecedents, self._bits = _mined(table.answers, conditions, options.max_length, self._min_leaf)
        self._state = lru_cache(_REMEMBERED)(self._new_state)
        self._candidates = lru_cache(_REMEMBERED)(self._new_candidates)

    def run(self, seed: int, time_limit: float | None = None) -> list[RuleList]:
        """The distinct lists found within `tolerance` of the first phase's best, by rising objective."""
        rng, options = np.random.default_rng(seed), self._options
        deadline = math.inf if time_limit is None else time.monotonic() + time_limit

        def draw(limit: float) -> tuple[Prefix, float]:
            if time.monotonic() >= deadline:
                raise TimeoutError(
                    f"FRAME reached time_limit={time_limit:g} s. Raise it, or lower iterations."
                )
            prefix = self._draw(rng, limit)
            return prefix, self._closed_cost(self._state(prefix))

        best: Prefix = ()
        least = self._closed_cost(self._state(best))
        for _ in range(options.iterations[0]):
            prefix, cost = draw(least - _SLACK)
            if cost < least:
                best, least = prefix, cost
        limit = least + options.tolerance * self._total_weight + _SLACK
        found = {best: self._closed(best)}
        for _ in range(options.iterations[1]):
            prefix, cost = draw(limit)
            if cost <= limit and prefix not in found:
                found[prefix] = self._closed(prefix)
        return sorted(found.values(), key=lambda each: (each.objective, len(each.rows), each.antecedents))

    def _draw(self, rng: np.random.Generator, limit: float) -> Prefix:
        prefix: Prefix = ()
        while self._can_improve(self._state(prefix)) and rng.random() >= self._options.early_stop:
            numbers, bounds, weights, _ = self._candidates(prefix)
            if not (allowed := int(bounds.searchsorted(limit, "right"))):
                break
            prefix += (int(numbers[weights.searchsorted(rng.random() * weights[allowed - 1])]),)
        return prefix

    def _can_improve(self, state: _State) -> bool:
        last = state.caught[-1] if state.caught else (1, 1)
        more_rules = self._least_with_more_rules(*last, state.left[1])
        return len(state.caught) < self._max_rules and more_rules < self._default_cost(*state.left) - _SLACK

    def _least_with_more_rules(self, last_rows: Any, last_positives: Any, positives_left: Any) -> Any:
        """Later rules are no riskier than the last, so each positive costs at least its odds against."""
        return self._rule_cost + positives_left * (last_rows - last_positives) / last_positives

    def _default_cost(self, rows: Any, positives: Any) -> Any:
        return np.minimum(self._options.positive_weight * positives, rows - positives)

    def _closed_cost(self, state: _State) -> float:
        return float(state.cost + self._default_cost(*state.left))

    def _closed(self, prefix: Prefix) -> RuleList:
        state = self._state(prefix)
        rows, positives = zip(*state.caught, state.left, strict=True)
        default = self._options.positive_weight * positives[-1] >= rows[-1] - positives[-1]
        antecedents = tuple(self._antecedents[number] for number in prefix)
        return RuleList(antecedents, rows, positives, default, self._closed_cost(state) / self._total_weight)

    def _new_state(self, prefix: Prefix) -> _State:
        if not prefix:
            return _State(self._everyone, self._size, (), 0.0)
        before = self._state(prefix[:-1])
        caught = before.remaining & self._bits[prefix[-1]]
        rows, positives = _count(caught), _count(caught & self._positive)
        return _State(
            before.remaining ^ caught,
            (before.left[0] - rows, before.left[1] - positives),
            (*before.caught, (rows, positives)),
            before.cost + rows - positives + self._rule_cost,
        )

    def _new_candidates(self, prefix: Prefix) -> _Candidates:
        state = self._state(prefix)
        numbers = self._candidates(prefix[:-1]).supported if prefix else np.arange(len(self._bits))
        rows, positives = np.empty((2, len(numbers)), np.int64)
        _count_caught(self._bits, numbers, state.remaining, self._positive, rows, positives)
        supported = numbers[rows >= self._min_leaf]
        rows_left, positives_left = state.left[0] - rows, state.left[1] - positives
        last_rows, last_positives = state.caught[-1] if prefix else (1, 1)
        feasible = (
            (np.minimum(rows, rows_left) >= self._min_leaf)
            & (self._options.positive_weight * positives > rows - positives)
            & (positives * last_rows <= last_positives * rows)
            # However the rest is divided, some later rule would be at least as risky as the rest as a whole.
            & (positives_left * rows <= positives * rows_left)
        )
        numbers, rows, positives, rows_left, positives_left = (
            values[feasible] for values in (numbers, rows, positives, rows_left, positives_left)
        )
        rest = self._default_cost(rows_left, positives_left)
        if len(prefix) + 1 < self._max_rules:
            rest = np.minimum(rest, self._least_with_more_rules(rows, positives, positives_left))
        bounds = state.cost + rows - positives + self._rule_cost + rest
        scores = _RISK_SHARE * positives / rows + (1 - _RISK_SHARE) * positives / max(state.left[1], 1)
        order = np.argsort(bounds, kind="stable")
        weights = np.exp(scores[order] / _TEMPERATURE)
        return _Candidates(numbers[order], bounds[order], np.cumsum(weights), supported)


def warm_up() -> None:
    """Load the kernel, or compile it, before any clock starts."""
    none = np.empty(0, np.int64)
    _count_caught(np.empty((0, 0), np.int64), np.empty(0, np.intp), none, none, none, none)


def _mined(
    answers: NDArray[np.bool_], conditions: NDArray[np.intp], max_length: int, min_leaf: int
) -> tuple[list[Antecedent], Words]:
    """Each side of each condition, and pairs of them, that enough rows meet. Of equals, the first is kept."""
    sides = {(int(j), side): _packed(answers[j] == side) for j in conditions for side in (True, False)}
    words = -(-answers.shape[1] // 64)
    if 2 * math.comb(len(sides), max_length) * (8 * words + 24 * _REMEMBERED) > free_memory():
        raise MemoryError(
            f"FRAME cannot hold the antecedents of {len(conditions):,} conditions. Use a length of 1, or "
            "fewer conditions: binarizer=gv.Binarizer(40)."
        )
    found: dict[bytes, Antecedent] = {}
    for length in range(1, max_length + 1):
        for antecedent in combinations(sides, length):
            if _count(bits := sides[antecedent[0]] & sides[antecedent[-1]]) >= min_leaf:
                found.setdefault(bits.tobytes(), antecedent)
    return list(found.values()), np.frombuffer(bytearray().join(found), np.int64).reshape(len(found), words)


def _packed(row: NDArray[np.bool_]) -> Words:
    return np.packbits(np.pad(row, (0, -len(row) % 64))).view(np.int64)


def _count(bits: Words) -> int:
    return int(np.bitwise_count(bits.view(np.uint64)).sum())


@kernel
def _count_caught(
    bits: Words, numbers: NDArray[np.intp], remaining: Words, positive: Words, rows: Words, positives: Words
) -> None:
    for place in range(len(numbers)):
        caught = caught_positives = 0
        for word in range(len(remaining)):
            both = bits[numbers[place], word] & remaining[word]
            caught += popcount(both)
            caught_positives += popcount(both & positive[word])
        rows[place], positives[place] = caught, caught_positives
