"""The warnings of many data sets, without repeats. Their notes are treated alike."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

#: Numbers, lists of parameters, and the name of a model.
_VARYING = re.compile(r"(?<=determine ).*|(?<=either )\S+|\S*\d\S*")


def grouped(warnings: Iterable[Sequence[str]]) -> list[str]:
    """Each data set's warnings, with any that several share given once, after their numbers."""
    every, owners = list(warnings), dict[str, list[int]]()
    for number, own in enumerate(every, 1):
        for warning in dict.fromkeys(filter(str.strip, own)):
            owners.setdefault(warning, []).append(number)
    return [
        warning if len(numbers) == len(every) else f"No. {_ranges(numbers)}: {warning}"
        for warning, numbers in owners.items()
    ]


def condensed(warnings: Iterable[Sequence[str]]) -> list[str]:
    """As :func:`grouped`, but of warnings that differ only in their numbers or names the first stands for all."""
    kinds: dict[str, dict[int, str]] = {}
    for number, own in enumerate(warnings, 1):
        for warning in own:
            kinds.setdefault(_VARYING.sub("", warning), {}).setdefault(number, warning)
    return list(map(_alike, kinds.values()))


def _alike(warnings: dict[int, str]) -> str:
    (first, warning), *others = warnings.items()
    if len(set(warnings.values())) == 1:
        return f"No. {_ranges(list(warnings))}: {warning}"
    return f"No. {first}: {warning} Likewise no. {_ranges([number for number, _ in others])}."


def _ranges(numbers: Sequence[int]) -> str:
    """Ascending whole numbers, with runs joined."""
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in consecutive(numbers))


def consecutive(numbers: Sequence[int]) -> list[list[int]]:
    """Ascending whole numbers, split wherever one is missing."""
    return [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
