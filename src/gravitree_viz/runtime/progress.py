"""The progress bar, in a terminal or a notebook. Once it is closed, a saved notebook shows nothing of it."""

import html
import sys
import time
from typing import Any

COMPILING = "Compiling the solver for this machine"

_COMPILING_NOTICE = f"{COMPILING}. This takes about 10 seconds, once."


class ProgressBar:
    """A progress callback that stays out of sight for the first `delay` seconds."""

    def __init__(self, delay: float) -> None:
        self._due = time.monotonic() + delay
        self._view = _InNotebook() if _in_kernel() else _InTerminal()

    def __call__(self, stage: str, done: float) -> None:
        if stage == COMPILING:
            self._due = time.monotonic() + 0.5  # no bar flickers between two kernels
            self._view.tell_of_compiling()
        elif time.monotonic() >= self._due:
            self._view.show(stage, done)

    def close(self) -> None:
        self._view.close()


def _in_kernel() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


class _InTerminal:
    def __init__(self) -> None:
        self._bar: Any = None
        self._told = False

    def tell_of_compiling(self) -> None:
        if not self._told:
            self.close()
            print(_COMPILING_NOTICE, file=sys.stderr, flush=True)
        self._told = True

    def show(self, stage: str, done: float) -> None:
        if not (sys.stderr and sys.stderr.isatty()):  # a log or a pipe would keep every redrawing
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(
                desc=stage, total=1.0, leave=False, bar_format="{desc} {percentage:3.0f}%|{bar}|"
            )
        self._bar.n = done
        self._bar.set_description_str(stage)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


class _InNotebook:
    """One output that is rewritten in place. A widget would leave its dead view in the saved notebook."""

    def __init__(self) -> None:
        self._output: Any = None
        self._shown = ""

    def tell_of_compiling(self) -> None:
        self._write(_COMPILING_NOTICE, "<progress></progress>")

    def show(self, stage: str, done: float) -> None:
        self._write(stage, f'<progress value="{done:.2f}"></progress>')

    def close(self) -> None:
        if self._output is not None:
            self._output.update({"text/plain": ""}, raw=True)
            self._output, self._shown = None, ""

    def _write(self, text: str, bar: str) -> None:
        from IPython.display import display

        if (shown := f"<label>{bar} {html.escape(text)}</label>") == self._shown:
            return
        self._shown, bundle = shown, {"text/plain": text, "text/html": shown}
        if self._output is None:
            self._output = display(bundle, raw=True, display_id=True)
        else:
            self._output.update(bundle, raw=True)
