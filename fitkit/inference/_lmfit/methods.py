"""lmfit's methods that ignore its internal variables, and so would not see that a parameter is ``Logarithmic``.

``least_squares``, ``brute``, ``shgo`` and ``dual_annealing`` are run on ln τ, and their result is put back in τ.
``emcee`` keeps lmfit's flat priors, but only above zero.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import lmfit
import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.inference._lmfit.logarithmic import ORIGIN, Logarithmic, with_logarithms
from fitkit.inference._problem.coordinate import WIDEST_LOG

#: These search all of the range between the bounds.
_GLOBAL = ("brute", "shgo", "dual_annealing")
#: By default SciPy's ``least_squares`` takes every value, and the residuals, to be about 1.
_ANY_SCALE = {"diff_step": 1e-7, "gtol": None, "xtol": 1e-15}
#: ``least_squares`` takes differences in steps of 1.5e-8, which below this put an error of 1 % in the slope.
_SMALLEST_PLAIN = 1e-6
#: Behind a bound lmfit computes a parameter as 1 + τ − 1, which below this leaves too few digits for a slope.
_SMALLEST_BOUNDED = 1e-9
#: An even grid of lmfit's 20 points leaves a decade or more unsearched in a range wider than this ratio.
_WIDEST_EVEN = 100.0


class ModelResult(lmfit.model.ModelResult):
    """lmfit's result, whose every method treats ``scales``, such as τ, as positive and as spanning decades."""

    params: lmfit.Parameters
    scales: tuple[str, ...] = ()

    @one_blas_thread()
    def fit(self, data: Any = None, params: Any = None, *args: Any, **kwargs: Any) -> None:
        """As in lmfit."""
        start = with_logarithms(self.params if params is None else params, self.scales)
        super().fit(data, start, *args, **kwargs)
        if np.iscomplexobj(self.data):  # lmfit's own R² would be complex.
            self.rsquared = float(1 - np.mean(abs(self.data - self.best_fit) ** 2) / np.var(self.data))

    def least_squares(self, params: Any = None, max_nfev: int | None = None, **kws: Any) -> Any:
        return self._on_logarithms("least_squares", params, _ANY_SCALE | self.kws | kws, max_nfev)

    def brute(
        self, params: Any = None, Ns: int = 20, keep: int = 50, workers: int = 1, max_nfev: int | None = None
    ) -> Any:
        return self._on_logarithms("brute", params, {"Ns": Ns, "keep": keep, "workers": workers}, max_nfev)

    def shgo(self, params: Any = None, max_nfev: int | None = None, **kws: Any) -> Any:
        return self._on_logarithms("shgo", params, self.kws | kws, max_nfev)

    def dual_annealing(self, params: Any = None, max_nfev: int | None = None, **kws: Any) -> Any:
        return self._on_logarithms("dual_annealing", params, self.kws | kws, max_nfev)

    def emcee(self, params: Any = None, *args: Any, **kws: Any) -> Any:
        start = with_logarithms(self.params if params is None else params, self.scales)
        for name in start.keys() & set(self.scales):
            if start[name].vary:
                start[name].value = abs(start[name].value)
                start[name].min = max(start[name].min, 0.0)
        return super().emcee(start, *args, **kws)

    def _on_logarithms(self, method: str, params: Any, options: dict[str, Any], max_nfev: int | None) -> Any:
        self.params = with_logarithms(self.params if params is None else params, self.scales)
        names = [name for name in self.scales if self.params[name].vary and not self.params[name].expr]
        # A step, a Jacobian or a start that the user gives is in τ itself.
        if method == "brute":
            names = [name for name in names if not self.params[name].brute_step]
        elif options.get("x0") is not None or callable(options.get("jac") or options.get("Dfun")):
            names = []
        if method in _GLOBAL:
            _require_range(self.params, names, method)
        change = _Substitution(self.params, names)
        minimizer = lmfit.Minimizer(
            _OfLogarithms(self.userfcn, change),
            change.inner(),
            self.userargs,
            self.userkws,
            iter_cb=self.iter_cb and _OfLogarithms(self.iter_cb, change),
            scale_covar=self.scale_covar,
            nan_policy=self.nan_policy,
            reduce_fcn=self.reduce_fcn,
            calc_covar=self.calc_covar,
            max_nfev=max_nfev or self.max_nfev,
        )
        if method == "least_squares" and "x_scale" not in options:
            options["x_scale"] = _typical_changes(minimizer, names)
        self.result = change.undone(getattr(minimizer, method)(**options))
        return self.result


def _typical_changes(minimizer: lmfit.Minimizer, logarithms: list[str]) -> list[float]:
    """SciPy's ``x_scale``: for each parameter the change |r| / |∂r/∂x|, which could undo the residuals r.

    It is 1 for a logarithm, and at most the range between the bounds. SciPy's own ``"jac"`` stalls beside a bounded
    exponent when the residuals are far from 1, as those of a capacitance are.
    """
    params = minimizer.params.copy()

    def residuals() -> Array:
        return np.nan_to_num(minimizer.userfcn(params, *minimizer.userargs, **minimizer.userkws))

    start = residuals()
    changes = []
    for name, parameter in params.items():
        value = parameter.value
        step = 1e-3 * (abs(value) or 1.0)
        parameter.value = value + step if value + step < parameter.max else value - step
        effect = float(np.linalg.norm(residuals() - start))
        parameter.value = value
        change = step * float(np.linalg.norm(start)) / effect if effect else 1.0
        changes.append(1.0 if name in logarithms else min(change or 1.0, parameter.max - parameter.min))
    return changes


def _require_range(params: lmfit.Parameters, names: list[str], method: str) -> None:
    for name in names:
        if not 0 < params[name].min < params[name].max < math.inf:
            raise FitkitError(
                f"{method} searches {name} by its logarithm, so it needs a min above zero and a max, "
                f"as in params[{name!r}].set(min=1e-9, max=1e3)."
            )


class _Substitution:
    """The free ``params``, with u = ln τ − shift in place of each of ``names``."""

    def __init__(self, params: lmfit.Parameters, names: list[str]) -> None:
        self._given = params
        self._outer = params.copy()
        self._shifts = {name: math.log(abs(params[name].value) or 1.0) - ORIGIN for name in names}

    def inner(self) -> lmfit.Parameters:
        """The parameters that the method varies."""
        free = lmfit.Parameters()
        for name, given in self._given.items():
            if name in self._shifts:
                low = math.log(given.min) - self._shifts[name] if given.min > 0 else -math.inf
                high = math.log(given.max) - self._shifts[name] if given.max > 0 else math.inf
                free.add(name, ORIGIN, min=low, max=high)
            elif given.vary and not given.expr:
                free.add(name, given.value, min=given.min, max=given.max, brute_step=given.brute_step)
        return free

    def outer(self, inner: lmfit.Parameters) -> lmfit.Parameters:
        """The model's parameters at ``inner``. The same object is used again at each call."""
        for name, parameter in inner.items():
            value = np.asarray(parameter.value).item()  # brute gives a lone parameter as an array.
            self._outer[name].value = float(self._value(name, value))
        self._outer.update_constraints()
        return self._outer

    def _value(self, name: str, inner: Array | float) -> Any:
        if name not in self._shifts:
            return inner
        return np.exp(np.clip(inner + self._shifts[name], -WIDEST_LOG, WIDEST_LOG))

    def undone(self, result: Any) -> Any:
        """``result`` in the model's parameters. Errors follow from dτ = τ du."""
        inner = result.params
        names = result.var_names
        params = result.params = self.outer(inner).copy()
        slopes = np.array([params[name].value if name in self._shifts else 1.0 for name in names])
        for name, parameter in params.items():
            parameter.init_value = self._given[name].value
            parameter.stderr = 0 if result.errorbars else None
            parameter.correl = inner[name].correl if name in inner else None
        result.init_values = {name: self._given[name].value for name in names}
        result.init_vals = list(result.init_values.values())
        if result.covar is not None:
            result.covar = result.covar * np.outer(slopes, slopes)
            for name, slope in zip(names, slopes, strict=True):
                params[name].stderr = float(inner[name].stderr * slope)
            result.uvars = params.create_uvars(covar=result.covar) if result.errorbars else None
        if hasattr(result, "jac"):
            result.jac = result.jac @ np.diag(1 / slopes)
            result.grad = result.grad / slopes
        for field in vars(result).keys() & {"x", "shgo_x", "da_x", "brute_x0", "brute_grid"}:
            held = np.asarray(getattr(result, field))
            rows = zip(names, held.reshape(len(names), -1), strict=True)
            setattr(result, field, np.reshape([self._value(*row) for row in rows], held.shape))
        if hasattr(result, "candidates"):
            result.candidates = [c._replace(params=self.outer(c.params).copy()) for c in result.candidates]
        result._on_logarithms = True
        return result


class _OfLogarithms:
    """A function of the model's parameters, as one of the substituted ones. Unlike a closure it can be pickled."""

    def __init__(self, function: Callable[..., Any], change: _Substitution) -> None:
        self._function = function
        self._change = change

    def __call__(self, inner: lmfit.Parameters, *args: Any, **kwargs: Any) -> Any:
        return self._function(self._change.outer(inner), *args, **kwargs)


def require_resolved(result: Any, name: str) -> None:
    """Refuse a ``result`` whose method could not find the scale ``name``.

    That can happen only in a sum that begins with one of lmfit's models, since lmfit then runs the fit alone.
    """
    scale = result.params[name]
    if not scale.vary or result.aborted or hasattr(result, "_on_logarithms"):
        return
    size = abs(scale.value)
    if result.method == "emcee":
        lost = (result.chain[..., result.var_names.index(name)] < 0).any()
        fault = "sampled negative values of"
    elif result.method in _GLOBAL:
        lost = not scale.brute_step and scale.max > _WIDEST_EVEN * scale.min
        fault = "searched evenly, and not by decades, for"
    elif result.method == "least_squares":
        own_steps = result.call_kws["diff_step"] is not None or callable(result.call_kws["jac"])
        lost = not own_steps and min(size, abs(scale.init_value)) < _SMALLEST_PLAIN
        fault = "takes steps that are too large for"
    else:
        reach = scale.max - scale.min if scale.max < math.inf else 1.0
        bounded = scale.min > -math.inf and not isinstance(scale, Logarithmic)
        lost = bounded and size < _SMALLEST_BOUNDED * reach
        fault = "cannot resolve, so near to its min,"
    if lost:
        raise FitkitError(
            f"{result.method} {fault} {name}, so its result cannot be trusted. Begin the sum with fitkit's model, "
            "as in relaxation + background, and every method works."
        )
