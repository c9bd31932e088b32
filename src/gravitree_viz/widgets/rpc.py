"""How a widget and its views talk: requests with replies, and changes that may be for an earlier set."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import anywidget
import traitlets

from gravitree_viz._core.notices import render_line

_NO_MEMORY = "There is not enough memory. Use fewer rows or columns."


class RpcWidget(anywidget.AnyWidget):
    """js/src/host/kernel.ts is the other end."""

    _set: Any = traitlets.Dict().tag(sync=True)
    # Sent with each change from the browser: the version of the set that it was looking at.
    _stamp: Any = traitlets.List().tag(sync=True, echo_update=False)

    _browser_is_driving = False

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self.on_msg(self._answer)

    def notify_change(self, change: Any) -> None:
        """Call the observers. If the browser caused the change, no cell can show their errors, so it does."""
        try:
            super().notify_change(change)
        except Exception as error:
            if not self._browser_is_driving:
                raise
            self.send({"fault": f"{type(error).__name__}: {error}"})

    @contextmanager
    def _driven_by_browser(self) -> Iterator[None]:
        self._browser_is_driving = True
        try:
            yield
        finally:
            self._browser_is_driving = False

    def _is_stale(self, sync_data: dict[str, Any]) -> bool:
        return bool(sync_data.get("_stamp", [self._set["version"]])[0] != self._set["version"])

    def _handlers(self) -> dict[str, Callable[..., Any]]:
        """What answers each kind of request."""
        raise NotImplementedError

    def _answer(self, _widget: Any, request: dict[str, Any], _buffers: Any) -> None:
        """Every request gets a reply, since an exception raised here would be seen by nobody."""
        try:
            details = dict(request["details"])
            if details.pop("version", self._set["version"]) != self._set["version"]:
                raise RuntimeError("The set has changed since.")
            reply = {"result": self._handlers()[request["kind"]](**details)}
        except Exception as error:
            unexplained = _NO_MEMORY if isinstance(error, MemoryError) else type(error).__name__
            reply = {"error": render_line(error) or unexplained}
        self.send({"id": request.get("id"), **reply})
