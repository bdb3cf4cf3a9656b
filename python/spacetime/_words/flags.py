# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that describe a link and a channel."""

import shlex
from typing import Any

from .. import channels, mods, receivers, schemes
from .typed import file_name, hertz, real_list, real_number, whole_number


def _receivers_with(option: str) -> str:
    return " and ".join(receiver.name for receiver in receivers() if option in receiver.options)


LINK_FLAGS: dict[str, tuple[Any, str]] = {
    "scheme": (str, ", ".join(scheme.name for scheme in schemes())),
    "code": (str, "octal generators such as 23,35 or, for rate k/n, 1,6,7/7,7,4; recursive as "
             "1,15/13; rate2/3; wyner-ash; tcm4 to tcm64; for sttc systematic, tarokh4 to tarokh32 "
             "or cyv4 to cyv64; with a bit interleaver ldpc1/2, ldpc2/3, ldpc3/4 or ldpc5/6; none"),
    "termination": (str, "of a convolutional code: zero-tail (the default) or tail-biting"),
    "puncture": (str, "a row per generator, 1 where its bit is sent: 110,101"),
    "trellis": (file_name, "a code of your own, as an FSM file of gr-trellis"),
    "alist": (file_name, "an LDPC code of your own, as an alist file"),
    "mod": (str, ", ".join(mods())),
    "labels": (str, "gray or partition (default: those that the code was made for)"),
    "tx": (whole_number, "transmit antennas"),
    "rx": (whole_number, "receive antennas"),
    "bits": (whole_number, "information bits per frame"),
    "words": (whole_number, "code words that share a frame's bits"),
    "delay": (whole_number, "the wrapped code's delay d, in channel uses"),
    "active": (whole_number, "antennas that send at a time, chosen in turn"),
    "precoder": (str, "non-redundant or redundant for lp-cp-only; ld4x1 or ld4x2 for wstc; "
                 "plain or rotated for qostbc"),
    "dispersion": (file_name, "a linear dispersion code of your own, as a .npy file"),
    "block": (whole_number, "symbols per block"),
    "depth": (whole_number, "interleaver depth, a multiple of the design's number of blocks"),
    "guard": (whole_number, "guard symbols per block, or after the frame if there are no blocks"),
    "sps": (whole_number, "samples per symbol"),
    "receiver": (str, ", ".join(receiver.name for receiver in receivers())),
    "survivors": (whole_number, "paths per state, for " + _receivers_with("survivors")),
    "iterations": (whole_number, "of " + _receivers_with("iterations")),
    "decision_depth": (whole_number, "channel uses after which sttc's decisions are final"),
}

CHANNEL_FLAGS: dict[str, tuple[Any, str]] = {
    "channel": (str, ", ".join(channels()) + ", or a .npy, .npz or .mat file of matrices"),
    "file_axes": (str, "that file's axes, such as snapshot,tap,tx,rx; also tone and re/im "
                  "(default: snapshot,rx,tx,tap)"),
    "file_variable": (str, "the array to take from that file"),
    "taps": (whole_number, "equal paths, a symbol apart; cuts a profile to so many symbols"),
    "path_delays": (real_list, "a profile of your own, in seconds: 0,2e-7,5e-7"),
    "path_powers": (real_list, "its powers in dB (default: equal)"),
    "delay_spread": (real_number, "rms, in seconds, of a TDL or exponential profile: 50e-9"),
    "samp_rate": (hertz, "of a profile, in Hz"),
    "pulse": (str, "rrc, gmsk or none (default: rrc for profiles and if --sps is above 1)"),
    "rolloff": (real_number, "of the rrc pulse (default: 0.22)"),
    "rice": (real_number, "K factor of the first path, linear"),
    "doppler": (real_number, "the largest shift, in cycles per sample"),
    "tx_corr": (real_number, "correlation of neighbouring transmit antennas"),
    "rx_corr": (real_number, "correlation of neighbouring receive antennas"),
    "tx_spacing": (real_number, "of the ring's transmit antennas, in wavelengths"),
    "rx_spacing": (real_number, "of the ring's receive antennas, in wavelengths"),
    "pilots": (whole_number, "the receiver knows only an estimate, from so many channel uses"),
    "seed": (whole_number, "of the bits, the fading and the noise"),
}

IMPAIRMENT_FLAGS: dict[str, tuple[Any, str]] = {
    "skew": (real_number, "delay of every second transmit antenna, in symbols"),
    "dead_tx": (whole_number, "a transmit antenna, counted from 0, that sends nothing"),
    "dead_rx": (whole_number, "a receive antenna, counted from 0, that hears only noise"),
    "random_phase": (bool, "a new phase on every radio chain in every frame"),
    "cfo": (real_number, "carrier offset, in cycles per sample"),
    "ppm": (real_number, "sample clock offset"),
    "phase_noise": (real_number, "a random walk, in radians per sample"),
    "dc": (real_number, "DC offset, over the signal's rms"),
    "sir": (real_number, "adds an interferer from its own direction, so many dB below the signal"),
    "interferer_duty": (real_number, "the share of the time that it is on (default: 1)"),
    "interferer_length": (whole_number, "of its frames, in samples (default: 1000)"),
}

AIR_FLAGS = {**CHANNEL_FLAGS, **IMPAIRMENT_FLAGS}

TABLES = ("trellis", "dispersion", "alist")  # files, which the air only names
OF_THE_RECEIVER = ("receiver", "survivors", "iterations", "decision_depth")
NOT_FOR_BURSTS = ("rx", "bits", "sps", *OF_THE_RECEIVER)  # the modem settles these itself


def without(flags: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: flag for name, flag in flags.items() if name not in names}


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_flags(settings: dict[str, Any], flags: dict[str, Any]) -> str:
    """The settings that are among `flags`, as they could be typed."""
    words = []
    for name in filter(settings.__contains__, flags):
        value = settings[name]
        words.append(flag_for(name))
        if flags[name][0] in (real_number, real_list):
            numbers = value if isinstance(value, tuple) else [value]
            words.append(",".join(f"{number:.9g}" for number in numbers))
        elif value is not True:
            words.append(str(value))
    return shlex.join(words)
