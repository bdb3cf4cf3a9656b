# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the GRC definitions, with each @NAME@ filled in from the C library's tables.

Usage: fill_menus.py FOLDER TEMPLATE...
"""

import inspect
import json
import pathlib
import re
import sys
from typing import Any

from gnuradio import spacetime

GRC = "__import__('gnuradio.spacetime').spacetime._grc"  # a new block has not run its imports yet
MADE = re.compile(r"make:.*?\b(?:spacetime|usrp|views)\.(\w+)\(", re.DOTALL)  # by a definition

# Link's settings, where they differ from a number under the setting's own name.
LINK_FIELDS: dict[str, dict[str, str]] = {
    "code": {"dtype": "string"},
    "mod": {"label": "Constellation"},
    "tx": {"label": "TX Antennas"},
    "rx": {"label": "RX Antennas"},
    "bits": {"label": "Bits per Frame"},
    "block": {"label": "Block Length"},
    "depth": {"label": "Interleaver Depth"},
    "sps": {"label": "Samples per Symbol"},
    "words": {"label": "Code Words per Frame"},
    "active": {"label": "Active Antennas"},
    "precoder": {"dtype": "string"},
    "dispersion": {"label": "Dispersion File", "dtype": "file_open"},
    "puncture": {"label": "Puncturing", "dtype": "string", "category": "Code"},
    "termination": {"dtype": "string", "category": "Code"},
    "labels": {"dtype": "string", "category": "Code"},
    "trellis": {"label": "Trellis File", "dtype": "file_open", "category": "Code"},
    "alist": {"label": "Alist File", "dtype": "file_open", "category": "Code"},
}

# Channel's settings, by tab: each one's label, and a value by which to ask a model if it applies.
# A setting that is not listed still gets a parameter.
CHANNEL_TABS: dict[str, dict[str, tuple[str, Any]]] = {
    "General": {"taps": ("Paths", 2), "seed": ("Seed", None),
                "pilots": ("Pilots", None)},
    "File": {"file_axes": ("Axes", None), "file_variable": ("Variable", None)},
    "Fading": {
        "doppler": ("Doppler (per sample)", 1e-3),
        "rice": ("Rice Factor", 1),
        "tx_corr": ("TX Correlation", 0.5),
        "rx_corr": ("RX Correlation", 0.5),
        "tx_spacing": ("TX Spacing (wavelengths)", 1),
        "rx_spacing": ("RX Spacing (wavelengths)", 1),
        "samp_rate": ("Sample Rate", 1e6),
        "delay_spread": ("Delay Spread (s)", 50e-9),
        "path_delays": ("Path Delays (s)", [0]),
        "path_powers": ("Path Powers (dB)", [0]),
    },
    "Radios": {
        "cfo": ("Carrier Offset (per sample)", None),
        "ppm": ("Clock Offset (ppm)", None),
        "phase_noise": ("Phase Noise (rad)", None),
        "dc": ("DC Offset", None),
        "skew": ("TX Skew (symbols)", None),
        "random_phase": ("Random Phases", None),
        "dead_tx": ("Dead TX Antenna", None),
        "dead_rx": ("Dead RX Antenna", None),
    },
    "Interferer": {
        "sir": ("SIR (dB)", None),
        "interferer_duty": ("Duty Cycle", None),
        "interferer_length": ("Frame Length (samples)", None),
    },
    "Signal": {
        "sps": ("Samples per Symbol", None),
        "pulse": ("Pulse", None),
        "rolloff": ("Roll-off", None),
        "level": ("Level (rms)", None),
        "gap": ("Longest Gap (samples)", None),
    },
}


def parameters(*definitions: dict[str, Any]) -> str:
    """Entries of a YAML list, to follow its dash."""
    return "\n-   ".join(map(json.dumps, definitions))


def problem_parameter(block: str) -> dict[str, Any]:
    """See gnuradio.spacetime._grc."""
    check = f"{GRC}.Check('{block}', vars())"
    fields = {field: f"${{ {check}.{field} }}" for field in ("label", "dtype", "hide")}
    return {"id": "problem", **fields}


def menu(setting: str) -> dict[str, Any]:
    schemes = spacetime.schemes()
    if setting == "scheme":
        return {"options": [scheme.name for scheme in schemes]}
    told = {receiver.name for receiver in spacetime.receivers() if receiver.needs_sent}
    receivers = dict.fromkeys(
        name for scheme in schemes for name in scheme.receivers if name not in told)
    names = spacetime.mods() if setting == "mod" else receivers
    return {"options": ["", *names], "option_labels": ["default", *names]}


def link_parameter(setting: str) -> dict[str, Any]:
    fields: dict[str, Any] = {"id": setting, "label": setting.replace("_", " ").title()}
    fields.update(LINK_FIELDS.get(setting, {}))
    if setting in spacetime._grc.MENUS:
        fields.update(menu(setting), dtype="enum")
    fields["default"] = "" if "dtype" in fields else "None"
    return {**fields, "hide": f"${{ {GRC}.link_hiding('{setting}', vars()) }}"}


def applies(model: str, setting: str, trial: Any) -> bool:
    try:
        spacetime.Channel(model, tx=2, rx=2, **{setting: trial})
    except ValueError:
        return False
    return True


def channel_parameter(setting: str) -> dict[str, Any]:
    """Hidden for the models of the menu that lack it, unless it has a value."""
    tab = next((tab for tab, settings in CHANNEL_TABS.items() if setting in settings), "Fading")
    label, trial = CHANNEL_TABS[tab].get(setting, (setting, None))
    lacking = [model for model in spacetime.channels() if not applies(model, setting, trial)]
    unset = f"'all' if str(channel) in {lacking} else 'part'"
    hide = f"${{ 'none' if {setting} is not None else {unset} }}"
    return {"id": setting, "label": label, "category": tab, "default": "None", "hide": hide}


def channel_settings() -> list[str]:
    listed = [setting for settings in CHANNEL_TABS.values() for setting in settings]
    every = dict.fromkeys([*listed, *inspect.signature(spacetime.Channel).parameters])
    return [setting for setting in every if setting not in ("channel", "tx", "rx")]


def menus() -> dict[str, str]:
    schemes = spacetime.schemes()
    link_settings = inspect.signature(spacetime.Link).parameters
    of_streams = [name for name in channel_settings() if name not in ("gap", "pilots")]
    lists = {
        "MODELS": [repr(model) for model in spacetime.channels()],
        "MODEL_LABELS": spacetime.channels(),
        "CHANNEL_SETTINGS": channel_settings(),
        "STREAM_SETTINGS": of_streams,
    }
    return {
        **{name: json.dumps(values) for name, values in lists.items()},
        "SCHEME_HELP": "\n        ".join(f"{scheme.name}: {scheme.summary}" for scheme in schemes),
        "LINK_PARAMETERS": parameters(*map(link_parameter, link_settings)),
        "CHANNEL_PARAMETERS": parameters(*map(channel_parameter, channel_settings())),
        "STREAM_PARAMETERS": parameters(*map(channel_parameter, of_streams)),
        "LENGTH_TAG_KEY": parameters({
            "id": "length_tag_key", "label": "Length Tag Key", "dtype": "string",
            "default": '"packet_len"', "hide": "part"}),
    }


def main(folder: str, *templates: str) -> None:
    values = menus()
    for source in map(pathlib.Path, templates):
        text = source.read_text()
        if "@PROBLEM@" in text:
            block = MADE.findall(text)[0]
            values["PROBLEM"] = parameters(problem_parameter(block))
        text = re.sub(r"@([A-Z_]+)@", lambda name: values[name[1]], text)
        target = pathlib.Path(folder, source.name.removesuffix(".in"))
        # An unchanged file keeps its date, so the examples are not compiled again.
        if not target.exists() or target.read_text() != text:
            target.write_text(text)


if __name__ == "__main__":
    main(*sys.argv[1:])
