"""The progress bar, in a terminal or a notebook."""

import sys
import time
from typing import Any

COMPILING = "Compiling the solver for this machine"


class ProgressBar:
    """A progress callback that stays out of sight for the first `delay` seconds."""

    def __init__(self, delay: float) -> None:
        self._due = time.monotonic() + delay
        self._bar: Any = None
        self._told_of_compiling = False

    def __call__(self, stage: str, done: float) -> None:
        if stage == COMPILING:
            self._due = time.monotonic() + 0.5  # no bar flickers between two kernels
            if not self._told_of_compiling:
                self.close()
                print(f"{COMPILING}. This takes about 10 seconds, once.", file=sys.stderr, flush=True)
            self._told_of_compiling = True
        if time.monotonic() < self._due:
            return
        if self._bar is None:
            from tqdm.auto import tqdm

            self._bar = tqdm(
                desc=stage, total=1.0, leave=False, bar_format="{desc} {percentage:3.0f}%|{bar}|"
            )
        self._bar.n = done
        self._bar.set_description_str(stage)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
