"""Requests from the browser to a widget, and their replies. js/src/host/kernel.ts is the other end.

A handler is an annotated method marked with `@request`. scripts/generate_types.py turns the annotations
into TypeScript, so that the compiler checks every call.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar, overload

import anywidget
import traitlets

from gravitree_viz._core.notices import notice_of, render_line
from gravitree_viz.widgets.notices import notice_data

_NO_MEMORY = "There is not enough memory. Use fewer rows or columns."


Handler = TypeVar("Handler", bound=Callable[..., Any])


@dataclass(frozen=True)
class TypeScript:
    """In `Annotated`, a type that is written by hand: its name, and its module under js/src."""

    name: str
    module: str


@overload
def request(kind: str, /) -> Callable[[Handler], Handler]: ...
@overload
def request(method: Handler, /) -> Handler: ...
def request(target: Any, /) -> Any:
    """Mark a method as the handler of a kind of request. By default the kind is its name, without a `_`."""

    def mark(method: Any) -> Any:
        method.request_kind = target if isinstance(target, str) else method.__name__.lstrip("_")
        return method

    return mark if isinstance(target, str) else mark(target)


def find_handlers(owner: type) -> dict[str, Callable[..., Any]]:
    """Return the methods of a class that are marked with `@request`, by kind."""
    members = (member for base in reversed(owner.__mro__) for member in vars(base).values())
    return {member.request_kind: member for member in members if hasattr(member, "request_kind")}


def bind_handlers(owner: object) -> dict[str, Callable[..., Any]]:
    return {kind: getattr(owner, method.__name__) for kind, method in find_handlers(type(owner)).items()}


class RpcWidget(anywidget.AnyWidget):
    """A widget that answers requests, and ignores changes that were made for an earlier set."""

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
        """Return the handler of each kind of request."""
        return bind_handlers(self)

    def _answer(self, _widget: Any, message: dict[str, Any], _buffers: Any) -> None:
        """Every request gets a reply, since an exception raised here would be seen by nobody."""
        try:
            details = dict(message["details"])
            if details.pop("version", self._set["version"]) != self._set["version"]:
                raise RuntimeError("The set has changed since.")
            reply = {"result": self._handlers()[message["kind"]](**details)}
        except Exception as error:
            unexplained = _NO_MEMORY if isinstance(error, MemoryError) else type(error).__name__
            notice = notice_of(error) or notice_of(RuntimeError(unexplained))
            reply = {"error": render_line(notice), "notice": notice_data(notice)}
        self.send({"id": message.get("id"), **reply})
