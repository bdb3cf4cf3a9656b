# SPDX-License-Identifier: GPL-3.0-or-later
"""What Link and Channel share: settings that can be read but not changed."""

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


def setting(name: str) -> Any:
    """The read-only attribute for one setting. It is None where the setting does not apply."""
    return property(lambda self: self._completed[name])
