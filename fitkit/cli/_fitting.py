"""The groups of options that say how to fit, to sample, and to share out the work."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeVar

from fitkit._errors import FitkitError, FitkitWarning
from fitkit._seeds import checked_seed
from fitkit.cli._groups import given, option
from fitkit.inference._interface.keywords import KINDS

T = TypeVar("T")
_fitting = partial(option, panel="Fitting")
_parameters = partial(option, panel="Parameters (each can be repeated)")
_bayes = partial(option, panel="Posterior")
_batch = partial(option, panel="Many data sets")

MODEL_HELP = (
    "Terms joined by +, as in 2*havriliak-negami+conductivity; a network, as in R0-p(R1,CPE1); or auto."
)
Margin = Annotated[float, option("The largest difference in α that counts as agreement.", "DELTA")]
DeadTime = Annotated[float, _fitting("Leave out this long after each edge of the drive.", "SECONDS")]
Representation = Annotated[str | None, _fitting("The quantity in which the terms add.", "QUANTITY", "--as")]
KeepAll = Annotated[
    bool, _fitting("Keep stray points and spoilt ends, which are otherwise set aside.", None, "--keep-all")
]
Term = Annotated[int | None, option("The number of the term to test, in a model with several.", "N")]


@dataclass(frozen=True)
class Window:
    """The range of frequencies."""

    fmin: Annotated[float | None, _fitting("The lowest frequency to use.", "HZ")] = None
    fmax: Annotated[float | None, _fitting("The highest frequency to use.", "HZ")] = None
    exclude: Annotated[
        list[str] | None,
        _fitting("Leave out a range in Hz; either end may be empty. Repeatable.", "LOW:HIGH"),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The keyword arguments that were given."""
        ranges = []
        for text in self.exclude or ():
            try:
                ranges.append(_ends(text))
            except ValueError:
                raise FitkitError(
                    f"--exclude {text!r} cannot be read. Write it as in --exclude 45:55."
                ) from None
        return given(self) | ({"exclude": ranges} if ranges else {})


@dataclass(frozen=True)
class Noise:
    """How points are weighted."""

    noise: Annotated[str, _fitting(f"The kind of noise: {', '.join(KINDS)}.", "KIND")] = "auto"
    robust: Annotated[
        bool, _fitting("Set aside bad points and outliers, with any model.", None, "--robust")
    ] = False


@dataclass(frozen=True)
class InTime:
    """What to allow for in time data."""

    baseline: Annotated[bool, _fitting("Fit a constant added to time data.", None, "--baseline")] = False
    r0: Annotated[bool, _fitting("Fit a free relaxation from t = 0 in records.", None, "--r0")] = False
    dead_time: DeadTime = 0.0


@dataclass(frozen=True)
class Parameters:
    """What the user says about the parameters, and about the quantity that they belong to."""

    fix: Annotated[list[str] | None, _parameters("Hold a parameter, as in alpha=1.", "NAME=VALUE")] = None
    bound: Annotated[
        list[str] | None, _parameters("Limit one; either end may be empty.", "NAME=LOW:HIGH")
    ] = None
    tie: Annotated[list[str] | None, _parameters("Tie one, as in alpha_2=alpha_1.", "NAME=FORMULA")] = None
    start: Annotated[list[str] | None, _parameters("Start here, not from a search.", "NAME=VALUE")] = None
    representation: Representation = None

    def keywords(self) -> dict[str, Any]:
        """The keyword arguments of :func:`fitkit.fit`."""
        return {
            "fix": named(self.fix, float, "--fix", "alpha=0.8"),
            "bounds": named(self.bound, _ends, "--bound", "alpha=0.5:1 or tau=1e-3:"),
            "tie": named(self.tie, str, "--tie", "alpha_2=alpha_1"),
            "start": named(self.start, float, "--start", "tau=1e-3"),
            "representation": self.representation,
        }


@dataclass(frozen=True)
class Bayes:
    """Whether and how to sample."""

    bayes: Annotated[bool, _bayes("Sample the posterior too.", None, "--bayes")] = False
    seed: Annotated[int | None, _bayes("Repeats a run. By default one is drawn and reported.", "N")] = None
    prior: Annotated[list[str] | None, _bayes("As in alpha=normal:0.6,0.05; repeatable.", "NAME=PRIOR")] = (
        None
    )

    def keywords(self, **limits: int | None) -> dict[str, Any]:
        """The keyword arguments for sampling, with a seed drawn if there was none; empty without ``--bayes``."""
        chosen = {name: value for name, value in limits.items() if value is not None}
        if self.bayes:
            priors = named(self.prior, str, "--prior", "alpha=normal:0.6,0.05")
            return {"seed": checked_seed(self.seed), "priors": priors, **chosen}
        if self.prior or chosen:
            flag = next(iter(chosen), "prior").replace("_", "-")
            raise FitkitError(f"--{flag} only affects sampling. Add --bayes, or leave it out.")
        if self.seed is not None:
            message = "Not used: --seed. Only sampling is random. Add --bayes, or leave it out."
            warnings.warn(message, FitkitWarning, stacklevel=2)
        return {}


@dataclass(frozen=True)
class Workers:
    """Where the fits of a batch are done."""

    jobs: Annotated[int | None, _batch("The number of processes; by default, every core.", "N")] = None
    scheduler: Annotated[str | None, _batch("Fit on the Dask cluster at this address.", "ADDRESS")] = None


def merged(*groups: Any) -> dict[str, Any]:
    """The options of groups whose fields are keyword arguments as they stand."""
    return {name: value for group in groups for name, value in given(group).items()}


def named(items: Sequence[str] | None, convert: Callable[[str], T], flag: str, example: str) -> dict[str, T]:
    """The values of a repeated ``NAME=VALUE`` option."""
    found = {}
    for item in items or ():
        name, _, text = (part.strip() for part in item.partition("="))
        if name in found:
            raise FitkitError(f"{flag} names {name} twice. Keep one.")
        try:
            if not (name and text):
                raise ValueError
            found[name] = convert(text)
        except ValueError:
            raise FitkitError(f"{flag} {item!r} cannot be read. Write it as in {flag} {example}.") from None
    return found


def _ends(text: str) -> tuple[float | None, float | None]:
    low, high = (float(end) if end.strip() else None for end in text.split(":" if ":" in text else ","))
    return low, high
