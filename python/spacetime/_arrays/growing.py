# SPDX-License-Identifier: GPL-3.0-or-later
"""Named tuples that gain fields without breaking `a, b, c = result`, as os.stat_result does."""

import collections
from typing import Any, Callable, Iterable, TypeVar

Kind = TypeVar("Kind", bound=type)


def growing(length: int, also: Iterable[str] = ()) -> Callable[[Kind], Kind]:
    """Keeps a NamedTuple at its first `length` fields, which are those that were released.

    Later fields need a default. They are attributes and keywords, and `_asdict`, `_replace` and
    pickles keep them; unpacking, indices, comparisons and `_fields` do not see them. So it is with
    each name in `also` that the class does not declare, whose default is None.
    """
    def decorate(declared: Any) -> Any:
        later = {name: declared._field_defaults[name] for name in declared._fields[length:]}
        later.update({name: None for name in also if name not in declared._fields})
        return _with_attributes(declared, length, later) if later else declared

    return decorate


def _with_attributes(declared: Any, length: int, later: dict[str, Any]) -> type:
    fields = declared._fields[:length]
    defaults = [value for name, value in declared._field_defaults.items() if name in fields]
    make: Any = collections.namedtuple  # mypy follows it only with literal arguments
    base: Any = make(declared.__name__, fields, defaults=defaults, module=declared.__module__)

    class Grown(base):
        def __new__(cls, *values: Any, **named: Any) -> "Grown":
            attributes = {name: named.pop(name) for name in later if name in named}
            self = super().__new__(cls, *values, **named)
            vars(self).update(attributes)
            return self

        def __setattr__(self, name: str, value: Any) -> None:
            raise AttributeError(f"{name} cannot be set; use _replace")

        def __repr__(self) -> str:
            shown = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
            return f"{type(self).__name__}({shown})"

        def _asdict(self) -> dict[str, Any]:
            return {**super()._asdict(), **{name: getattr(self, name) for name in later}}

        def _replace(self, **changes: Any) -> "Grown":
            return type(self)(**{**self._asdict(), **changes})

        __replace__ = _replace

    for name in ("__name__", "__qualname__", "__module__", "__doc__", "__annotations__"):
        setattr(Grown, name, getattr(declared, name))
    for name, value in {**vars(declared), **later}.items():
        if name not in fields and not name.startswith("_"):  # methods, and later fields' defaults
            setattr(Grown, name, value)
    return Grown
