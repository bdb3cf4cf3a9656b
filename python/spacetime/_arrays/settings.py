# SPDX-License-Identifier: GPL-3.0-or-later
"""What the NumPy classes share: settings that can be read but not changed."""

import functools
from typing import Any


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
        return functools.partial(type(self), **self.settings), ()


def require(name: str, value: object, kind: type, called: str = "") -> None:
    """The bindings' own refusal would not name the argument."""
    if not isinstance(value, kind):
        wanted = called or f"a {kind.__name__}"
        raise TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def setting(name: str) -> Any:
    """The read-only attribute for one setting. It is None where the setting does not apply."""
    return property(lambda self: self._completed[name])
