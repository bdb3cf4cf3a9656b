# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own encoder, channel or receiver, as stages of the C library's simulator."""

import contextlib
import hashlib
import pickle
import types
from typing import Any, Callable, NamedTuple, Optional

import numpy as np

from .._arrays.channel import Channel
from .._arrays.link import Link, as_bits, receivers
from .._arrays.settings import own_attributes

Batch = dict[str, Any]  # its arrays are the simulator's own, so users get copies
Stage = Optional[Callable[[Batch], None]]


class Stages(NamedTuple):
    encode: Stage
    transmit: Stage
    decode: Stage


def _overrides(item: Any, base: type, method: str) -> bool:
    return getattr(getattr(item, method), "__func__", None) is not getattr(base, method)


def _store(batch: Batch, name: str, values: Any, source: str) -> None:
    array, target = np.asarray(values), batch[name]
    if array.shape != target.shape:
        raise ValueError(f"{source} gave the shape {array.shape}, but must give {target.shape}")
    target[...] = array


def own_stages(link: Link, channel: Channel) -> Optional[Stages]:
    """None if both are as the library made them."""
    told = next(row.needs_sent for row in receivers() if row.name == link.receiver)

    def encode(batch: Batch) -> None:
        _store(batch, "x", link.encode(batch["sent"].copy()), f"{type(link).__name__}.encode")

    def transmit(batch: Batch) -> None:
        y, h, noise_var = channel.run(batch["x"].copy(), batch["snr"], batch["first_frame"])
        for name, values in ("y", y), ("h", h):
            _store(batch, name, values, f"{name} of {type(channel).__name__}.run")
        batch["noise_var"][...] = noise_var

    def decode(batch: Batch) -> None:
        variances, source = batch["noise_var"], f"{type(link).__name__}.decode"
        noise_var = float(variances[0]) if (variances == variances[0]).all() else variances.copy()
        extra: Batch = {"sent": batch["sent"].copy()} if told else {}
        bits = link.decode(batch["y"].copy(), batch["h"].copy(), noise_var, **extra)
        _store(batch, "decided", as_bits(f"the bits from {source}", bits), source)

    stages = Stages(encode if _overrides(link, Link, "encode") else None,
                    transmit if _overrides(channel, Channel, "run") else None,
                    decode if _overrides(link, Link, "decode") else None)
    return stages if any(stages) else None


def _essence(value: Any, depth: int = 4) -> Any:
    """What decides a value's behaviour, without addresses or line numbers."""
    if depth > 0 and isinstance(value, types.FunctionType):
        cells = []
        for cell in value.__closure__ or ():
            with contextlib.suppress(ValueError):  # it is still empty
                cells.append(cell.cell_contents)
        named = [value.__globals__[name] for name in value.__code__.co_names
                 if isinstance(value.__globals__.get(name), (int, float, str, types.FunctionType))]
        return _essence([value.__code__, value.__defaults__, value.__kwdefaults__, cells, named],
                        depth - 1)
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_names, _essence(value.co_consts, depth)
    if isinstance(value, (staticmethod, classmethod, types.MethodType)):
        return _essence(value.__func__, depth)
    if isinstance(value, (list, tuple)):
        return [_essence(item, depth) for item in value]
    if isinstance(value, (set, frozenset)):
        return sorted(map(repr, value))
    try:
        return pickle.dumps(value, protocol=4)
    except Exception:  # whatever a user's object raises
        return type(value).__name__


def describe_own(item: Any, base: type) -> str:
    """The name of a subclass, with a digest of its code and attributes, for a result file."""
    members = [(name, value) for kind in type(item).__mro__ if kind not in base.__mro__
               for name, value in vars(kind).items()
               if not name.startswith("__") or name == "__init__"]
    essence = _essence([members, list(own_attributes(item).items())])
    return f"{type(item).__name__} {hashlib.sha256(repr(essence).encode()).hexdigest()[:8]}"
