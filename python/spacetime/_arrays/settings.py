# SPDX-License-Identifier: GPL-3.0-or-later
"""What the NumPy classes share: settings that can be read but not changed."""

import functools
from typing import Any, Iterable, NoReturn


class Settings:
    """Shows the settings, as the C library completed them."""

    _completed: dict[str, Any]

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting that applies, defaults included; as keywords they make an equal object."""
        return {name: value for name, value in self._completed.items() if value is not None}

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.settings.items())
        return f"{type(self).__name__}({arguments})"


class Portable(Settings):
    """An object that is no more than its settings, so it can be copied and pickled."""

    def __reduce__(self) -> tuple[Any, ...]:
        base = next(kind for kind in type(self).__mro__ if Portable in kind.__bases__)
        if type(self) is base:
            return functools.partial(base, **self.settings), ()
        return _rebuild, (type(self), base, self.settings), own_attributes(self)


def _rebuild(kind: Any, base: Any, settings: dict[str, Any]) -> Any:
    """Makes a user's subclass, whose own __init__ may take other arguments."""
    made = kind.__new__(kind)
    base.__init__(made, **settings)
    return made


def own_attributes(item: Settings) -> dict[str, Any]:
    """Those that a subclass, or its user, has added."""
    return {name: value for name, value in vars(item).items()
            if name not in ("_completed", "_core")}


def explain_unpicklable(items: Iterable[Any]) -> None:
    """Makes the classes among them, which belong in a flowgraph, say why they do not pickle."""
    def refuse(self: Any, *protocol: int) -> NoReturn:
        raise TypeError(
            f"{type(self).__name__} cannot be pickled or copied, for it is part of a flowgraph, "
            "with buffers and threads. Pickle its Link, Channel or settings, and make it anew")

    for item in items:
        if isinstance(item, type):
            setattr(item, "__reduce_ex__", refuse)


def require(name: str, value: object, kind: type, called: str = "") -> None:
    """The bindings' own refusal would not name the argument."""
    if not isinstance(value, kind):
        wanted = called or f"a {kind.__name__}"
        raise TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def setting(name: str) -> Any:
    """The read-only attribute for one setting. It is None where the setting does not apply."""
    return property(lambda self: self._completed[name])
