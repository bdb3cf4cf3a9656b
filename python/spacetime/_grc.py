# SPDX-License-Identifier: GPL-3.0-or-later
"""What the GRC definitions evaluate in the editor. Generated flowgraphs use none of it.

GRC's assertions cannot give a reason. So every definition ends with a parameter "problem", whose
label, type and visibility come from a Check: hidden while all is well, else the reason in red.
"""

import contextlib
import inspect
import textwrap
import types
from typing import Any, Union

from gnuradio import spacetime

from ._arrays.channel import Channel
from ._arrays.link import Link, receivers, schemes
from ._blocks import limits
from ._blocks.hierarchical import burst_channel

Parameters = dict[str, Any]

# The parameters that blocks take under the same name. Those in limits.py name their own.
ARGUMENTS = ("link tx rx sps padding symbols payload_bytes target_per frame_rate file "
             "length_tag_key retry soft").split()

MENUS = ("scheme", "mod", "receiver")  # the settings of Link whose values GRC leaves unquoted


class BrokenLink(types.SimpleNamespace):
    """Stands in for a link with a bad setting. Without it, GRC would cut the antennas' wires."""


def link_keywords(scheme: str, receiver: str) -> list[str]:
    """The settings of Link that apply. `receiver` is blank for the scheme's default."""
    row = next(row for row in schemes() if row.name == scheme)
    # The default is the scheme's first receiver, or for some codes one that passes soft values.
    soft = {other.name for other in receivers() if other.soft and other.name in row.receivers}
    chosen = {receiver} if receiver else {row.receivers[0], *soft}
    used = {name for other in receivers() if other.name in chosen for name in other.options}
    foreign = {name for other in schemes() for name in other.options} - set(row.options)
    foreign |= {name for other in receivers() for name in other.options} - used
    return [name for name in inspect.signature(Link).parameters if name not in foreign]


def _link_settings(parameters: Parameters) -> Parameters:
    """Link's keywords from the variable's parameters, less those that are hidden or blank."""
    names = link_keywords(parameters["scheme"], parameters["receiver"])
    return {name: parameters[name] for name in names if parameters[name] not in (None, "")}


def link_hiding(name: str, parameters: Parameters) -> str:
    """A setting is in the dialog if it applies, and on the canvas too if it has a value."""
    if name not in link_keywords(parameters["scheme"], parameters["receiver"]):
        return "all"
    return "part" if parameters[name] in (None, "") else "none"


def link_value(parameters: Parameters) -> Union[Link, BrokenLink]:
    """The link variable as the other blocks see it."""
    settings = _link_settings(parameters)
    with contextlib.suppress(ValueError, TypeError):
        return Link(**settings)
    nearest = Link(settings["scheme"])
    antennas = {name: settings.get(name) for name in ("tx", "rx")}
    with contextlib.suppress(ValueError, TypeError):
        nearest = Link(settings["scheme"], **antennas)
    values = {name: getattr(nearest, name) for name in dir(nearest) if not name.startswith("_")}
    # A count beyond any real array must not become that many ports.
    values.update({name: count for name, count in antennas.items() if count in range(1, 65)})
    return BrokenLink(**values)


def _make_channel(parameters: Parameters) -> Channel:
    names = parameters.keys() & inspect.signature(Channel).parameters
    given = {name: parameters[name] for name in names if parameters[name] is not None}
    if "link" not in parameters:
        return Channel(**given)
    link = parameters["link"]
    if parameters["signal"] == "bursts":
        return burst_channel(**given, tx=link.tx, rx=link.rx)
    return Channel(**{"sps": link.sps, **given}, tx=link.tx, rx=link.rx)


def _maker(block: str) -> Any:
    if hasattr(spacetime, block):
        return getattr(spacetime, block)
    from .views import _codeword, picture_source

    # The editor has no QApplication, and so cannot make a view itself.
    return {"picture_source": picture_source, "codeword_view": _codeword.places}[block]


def _check_block_ids(parameters: Parameters) -> None:
    for name in ("sinks", "sources"):
        if not all(map(str.isidentifier, (parameters[name] or "").replace(",", " ").split())):
            raise ValueError(f"{name}={parameters[name]!r} must be IDs of UHD blocks, separated by "
                             "commas")


def _make(block: str, parameters: Parameters) -> None:
    """Makes what the generated flowgraph would, for the sake of its complaints."""
    if block == "Link":
        Link(**_link_settings(parameters))
        return
    if block == "Rig":
        _check_block_ids(parameters)
    rule = getattr(limits, block.lower(), None)
    names = inspect.signature(rule).parameters if rule else ARGUMENTS
    arguments = {name: parameters[name] for name in names if name in parameters}
    if block in ("demodulator", "receiver"):  # None is a value for these
        optional = "tables", "effort", "samp_rate", "symbol_rate", "offset"
        arguments.update({name: parameters[name] for name in optional
                          if parameters[name] is not None})
    for name in arguments.keys() & {"link", "tables"}:
        if isinstance(arguments[name], BrokenLink):
            return  # the variable shows the reason
        if not isinstance(arguments[name], Link):
            raise TypeError(f"{name} must be the ID of a Space-Time Link variable")
    if block in ("mimo_channel", "stream_channel"):
        arguments = {name: parameters[name] for name in {"snr", "length_tag_key"} & {*parameters}}
        arguments["channel"] = _make_channel(parameters)
    if None not in arguments.values():  # else GRC could not evaluate one, and says so itself
        (rule or _maker(block))(**arguments)


class Check:
    """The fields of the parameter "problem", for a block with these parameters."""

    def __init__(self, block: str, parameters: Parameters) -> None:
        self._reason = ""
        try:
            _make(block, parameters)
        except (ValueError, TypeError) as error:
            self._reason = str(error)
        self.label = textwrap.fill(self._reason, 40, break_on_hyphens=False, break_long_words=False)
        self.hide = "none" if self._reason else "all"

    @property
    def dtype(self) -> str:
        """A type that fails to evaluate makes the block invalid, and GRC lists the reason."""
        if self._reason:
            raise ValueError(self._reason)
        return "raw"
