# SPDX-License-Identifier: GPL-3.0-or-later
"""Values as people type them. Each reader serves as an argparse type."""

import argparse
import decimal
import re
from typing import Callable

from ..spacetime_python import noise_var

MAX_SNR_POINTS = 1000


class BadValue(argparse.ArgumentTypeError, ValueError):
    """A ValueError whose message argparse shows."""


def items(text: str) -> list[str]:
    """Reads 4,6,8 or 4 6 8 or [4, 6, 8]. An empty text is one empty item."""
    text = re.sub(r"\s+", " ", text).replace(" :", ":").replace(": ", ":")
    return re.split(r" ?, ?| ", text.strip("[]() ").removesuffix(","))


def names(text: str) -> list[str]:
    """Reads outage, Union_MMSE."""
    return [name for name in items(text.lower().replace("_", "-")) if name]


def _decimal(text: str) -> decimal.Decimal:
    digits = text.strip().replace("\N{MINUS SIGN}", "-")
    if exponent := {"k": "e3", "M": "e6", "G": "e9"}.get(digits[-1:]):
        digits = digits[:-1] + exponent
    try:
        value = decimal.Decimal(digits)
    except decimal.InvalidOperation:
        value = decimal.Decimal("nan")
    if not value.is_finite():
        raise BadValue(f"{text!r} is not a number such as 2.5, 1e6 or 2.4G")
    if abs(value.adjusted()) >= 30:
        raise BadValue(f"{text!r} is out of range")
    return value


def whole_number(text: str) -> int:
    """Reads 1000000, 1e6 or 1M."""
    value = _decimal(text)
    if value != value.to_integral_value():
        raise BadValue(f"{text!r} is not a whole number")
    return int(value)


def whole_from(low: int, high: int = 2**63 - 1) -> Callable[[str], int]:
    def read(text: str) -> int:
        if (value := whole_number(text)) < low:
            raise BadValue(f"{text} must be at least {low}")
        if value > high:
            raise BadValue(f"{text} must be at most {high}")
        return value
    return read


def real_number(text: str) -> float:
    """Reads 2.4e9 or 2.4G."""
    return float(_decimal(text))


def hertz(text: str) -> float:
    """Reads 2.4G or 2.4 GHz."""
    return real_number(re.sub(r"(?i)hz$", "", text.replace(" ", "")))


def positive_number(text: str) -> float:
    if (value := real_number(text)) <= 0:
        raise BadValue(f"{text} must be above 0")
    return value


def real_list(text: str) -> list[float]:
    """Reads 0,2e-7,5e-7."""
    return [real_number(part) for part in items(text)]


def file_name(text: str) -> str:
    return text


def snr_value(text: str) -> float:
    """Reads one SNR in dB."""
    snr = real_number(text)
    try:
        noise_var(snr)
    except ValueError as error:
        raise BadValue(str(error)) from None
    return snr


def snr_list(text: str) -> list[float]:
    """Reads 7, or 4,6,8, or first:step:last."""
    points: list[float] = []
    for part in items(text):
        numbers = [_decimal(number) for number in part.split(":")]
        if len(numbers) not in (1, 3):
            raise BadValue(f"{part!r} must be one number, or first:step:last")
        first, last = numbers[0], numbers[-1]
        step = numbers[1] if len(numbers) == 3 else decimal.Decimal(1)
        if step == 0 or (last - first) / step < 0:
            raise BadValue(f"in {part!r}, the step never reaches the last value")
        count = int((last - first) / step) + 1
        if len(points) + count > MAX_SNR_POINTS:
            raise BadValue(f"{text!r} has more than {MAX_SNR_POINTS} points")
        points += [snr_value(str(first + index * step)) for index in range(count)]
    return points
