"""Priors: flat in the coordinates by default, with the user's own laid over that."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.inference._problem.constraints import require_mapping
from fitkit.inference._problem.coordinate import Coordinate
from fitkit.inference._problem.layout import AMPLITUDE_DECADES, Layout
from fitkit.inference._problem.order import in_order
from fitkit.models._parameter import Role


class Prior:
    """The log density of the coordinates, and a statement of it in words."""

    def __init__(self, layout: Layout, given: Mapping[str, Any], ordered: bool) -> None:
        require_mapping("priors", given)
        self._layout = layout
        self._ordered = ordered
        self.stated = {c.name: _default(c) for c in layout.coordinates}
        self._given: dict[str, Any] = {}
        for short, prior in given.items():
            for name in layout.resolve(short):
                twin = layout.twin(name)
                if {name, twin} & self._given.keys() or not {name, twin} & self.stated.keys():
                    raise FitkitError(
                        f"{name} is fixed, tied or has a prior already (τ and λ are one). Remove its prior."
                    )
                self._given[name], words = _distribution(name, prior, layout.is_log(name))
                self.stated.pop(twin, None)
                self.stated[name] = words

    def __call__(self, x: Array) -> Array:
        layout = self._layout
        density = np.where(((x >= layout.low) & (x <= layout.high)).all(axis=-1), 0.0, -np.inf)
        if not (self._given or (self._ordered and (layout.network or len(layout.terms) > 1))):
            return density
        values = layout.reported(x) if self._given else layout.decode(x)
        for name, distribution in self._given.items():
            density += distribution.logpdf(values[name]) + (
                np.log(values[name]) if layout.is_log(name) else 0
            )
            parameter = layout.parameters[name]
            if name not in layout.positions and parameter.term is not None:  # |d ln λ / d ln τ| = α
                alpha = values[layout.placed[parameter.term]["alpha"]]
                density += np.log(alpha) * (1 if parameter.role is Role.RATE else -1)
        return np.where(in_order(layout, values), density, -np.inf) if self._ordered else density

    def nearest(self, x: Array) -> Array:
        """``x`` with each parameter that its prior rules out moved just inside."""
        values = dict(self._layout.decode(x))
        for name, distribution in self._given.items():
            value = self._layout.reported(x)[name]
            if not np.isfinite(distribution.logpdf(value)):
                values[name] = np.clip(value, *distribution.ppf([1e-3, 1 - 1e-3]))
                if self._layout.parameters[name].role is Role.RATE:
                    del values[self._layout.twin(name)]
        return self._layout.encode(values)


def _default(c: Coordinate) -> str:
    if c.anchor:
        return f"log-uniform, within {AMPLITUDE_DECADES} decades of the size of the data"
    if c.log:
        return f"log-uniform from {np.exp(c.low):.3g} to {np.exp(c.high):.3g}"
    return f"uniform from {c.low * c.scale:.3g} to {c.high * c.scale:.3g}"


def _distribution(name: str, prior: Any, log: bool) -> tuple[Any, str]:
    from scipy import stats

    if hasattr(prior, "logpdf") and hasattr(prior, "dist"):
        arguments = [f"{a:g}" for a in prior.args] + [f"{key}={a:g}" for key, a in prior.kwds.items()]
        return prior, f"scipy.stats.{prior.dist.name}({', '.join(arguments)})"
    makers = {
        "uniform": lambda a, b: stats.uniform(a, b - a),
        "loguniform": stats.loguniform,
        "normal": stats.norm,
        "lognormal": lambda median, sd: stats.lognorm(sd, scale=median),
    }
    flat = "loguniform" if log else "uniform"
    try:
        kind, *numbers = re.split("[:,]", prior) if isinstance(prior, str) else (flat, *prior)
        first, second = map(float, numbers)
        distribution = makers[kind.strip().lower().replace("-", "")](first, second)
        if np.isfinite(distribution.median()):
            return distribution, f"{kind}({first:g}, {second:g})"
    except (KeyError, TypeError, ValueError):
        pass
    raise FitkitError(
        f"The prior {prior!r} of {name} is not valid. Give uniform:LOW,HIGH, loguniform:LOW,HIGH, normal:MEAN,SD "
        "or lognormal:MEDIAN,SD; or in Python a (low, high) pair or a frozen scipy.stats distribution."
    )
