"""Options and statistics by name."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal, TypeAlias

from . import _native

OptionValue: TypeAlias = float | int | str | None


@dataclass(frozen=True)
class Option:
    """What an option takes, and what it does. As a value, None means "automatic"."""

    name: str
    type: Literal["real", "integer", "text"]
    default: OptionValue
    range: str
    """The values that it takes, in words."""
    limits: tuple[float, float] | None
    """The least and the greatest value, unless it is of the type "text"."""
    choices: list[str]
    help: str

    def __repr__(self) -> str:
        return f"<Option {self.name} = {self.default!r} ({self.range}): {self.help}>"


OPTIONS: Mapping[str, Option] = MappingProxyType(
    {row[0]: Option(*row) for row in _native.option_table()}
)
"""Every option, by its name."""

STATISTICS: Mapping[str, str] = MappingProxyType(dict(_native.statistic_table()))
"""A line of help on each entry of `Result.statistics`."""


def native_option(name: str, value: object) -> OptionValue:
    """An option's value as one of Python's own types. NumPy's numbers are accepted too."""
    if value is None or isinstance(value, (float, str)):
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"option {name} must be a number, a text or None, but it is {value!r}")
    return int(value) if isinstance(value, numbers.Integral) else float(value)
