"""The ``lmfit.Model`` that ``to_lmfit`` returns."""

from __future__ import annotations

import operator
from collections.abc import Collection, Mapping
from typing import Any

import lmfit
import numpy as np

from fitkit._blas import one_blas_thread
from fitkit._errors import FitkitError
from fitkit._types import Array
from fitkit.inference._lmfit.functions import Function
from fitkit.inference._lmfit.logarithmic import with_logarithms
from fitkit.inference._lmfit.methods import ModelResult, require_resolved
from fitkit.inference._options import FitOptions

#: The options of ``fitkit.fit`` that leave the meaning of the parameters alone.
_SEARCH_OPTIONS = ("noise", "robust", "fmin", "fmax", "baseline", "dead_time")
#: lmfit cannot leave a bound that it starts on, so a guess stays this share of the range inside.
_INSIDE = 1e-3


class _WithScales(lmfit.Model):
    """A model that holds scales such as τ. So does any sum or product that begins with it."""

    @property
    def _scales(self) -> list[str]:
        ours = [part for part in self.components if isinstance(part, RelaxationModel)]
        return [part.prefix + name for part in ours for name in part.func.scales]

    def make_params(self, verbose: bool = False, **kwargs: Any) -> lmfit.Parameters:
        """As in lmfit. Each of fitkit's parameters has a finite default, and τ or λ will vary by its logarithm."""
        return with_logarithms(super().make_params(verbose, **kwargs), self._scales)

    @one_blas_thread()
    def fit(
        self,
        data: Any,
        params: Any = None,
        weights: Any = None,
        method: str = "leastsq",
        iter_cb: Any = None,
        scale_covar: bool = True,
        verbose: bool = False,
        fit_kws: Any = None,
        nan_policy: str | None = None,
        calc_covar: bool = True,
        max_nfev: int | None = None,
        coerce_farray: bool = True,
        **kwargs: Any,
    ) -> ModelResult:
        """As in lmfit."""
        # lmfit takes no other class of result. A fit that stops at once has it check and align the arguments.
        checked = super().fit(
            data,
            params,
            weights,
            iter_cb=lambda *_, **__: True,
            verbose=verbose,
            nan_policy=nan_policy,
            coerce_farray=coerce_farray,
            **kwargs,
        )
        result = ModelResult(
            self,
            checked.init_params,
            method=method,
            iter_cb=iter_cb,
            scale_covar=scale_covar,
            fcn_kws=checked.userkws,
            nan_policy=self.nan_policy,
            calc_covar=calc_covar,
            max_nfev=max_nfev,
            **(fit_kws or {}),
        )
        result.scales = tuple(self._scales)
        result.components = self.components
        result.fit(checked.data, weights=checked.weights)
        return result

    def __add__(self, other: lmfit.Model) -> _Composite:
        return _Composite(self, other, operator.add)

    def __sub__(self, other: lmfit.Model) -> _Composite:
        return _Composite(self, other, operator.sub)

    def __mul__(self, other: lmfit.Model) -> _Composite:
        return _Composite(self, other, operator.mul)

    def __truediv__(self, other: lmfit.Model) -> _Composite:
        return _Composite(self, other, operator.truediv)


class _Composite(_WithScales, lmfit.CompositeModel):
    """A sum, difference, product or ratio whose first part is fitkit's."""


class RelaxationModel(_WithScales):
    """A fitkit model in lmfit. The function and the guess are fitkit's, and the fitting is lmfit's."""

    func: Function

    def __init__(self, function: Function, prefix: str) -> None:
        if not isinstance(prefix, str) or not (prefix + "tau").isidentifier():
            raise FitkitError(f"The prefix {prefix!r} cannot begin a name. Give one such as 'a_'.")
        super().__init__(function, independent_vars=[function.variable], prefix=prefix)
        for name, (low, high) in function.ranges.items():
            self.set_param_hint(prefix + name, min=low, max=high)

    def _parse_params(self) -> None:
        """lmfit forgets the defaults when the prefix is changed. As hints they would overrule ``a_tau=``."""
        super()._parse_params()
        self.def_vals = dict(self.func.defaults)

    @one_blas_thread()
    def guess(self, data: Any, x: Any = None, **kwargs: Any) -> lmfit.Parameters:
        """Starting values from fitkit's search, which needs none itself.

        Args:
            data: The complex spectrum, or the response.
            x: The frequencies or times, which can also be given as ``frequency=`` or ``time=``.
            kwargs: Values that replace those found, by parameter name; and for the search, ``noise``,
                ``robust``, ``fmin``, ``fmax``, ``baseline`` and ``dead_time`` as in :func:`fitkit.fit`.

        What ``fitkit.fit`` would leave out, such as an offset that the data cannot see, is fixed at zero.
        """
        function = self.func
        x = kwargs.pop(function.variable, x)
        if x is None or np.shape(x) != np.shape(data):
            raise FitkitError(f"guess needs {function.variable}=, with one value for each of the data.")
        options = {name: kwargs.pop(name) for name in _SEARCH_OPTIONS if name in kwargs}
        for name in kwargs.keys() - {*function.defaults, *self.param_names}:
            raise FitkitError(
                f"guess takes {', '.join([*self.param_names, *_SEARCH_OPTIONS])}, not {name!r}."
            )

        params = self.make_params(**kwargs)
        given = [self.prefix + name if name in function.defaults else name for name in kwargs]
        for name in self._start(params, np.ravel(data), np.ravel(x), options, given):
            params[name].vary = False
        return params

    def _start(
        self,
        params: lmfit.Parameters,
        y: Array,
        x: Array,
        options: Mapping[str, Any],
        given: Collection[str] = (),
    ) -> list[str]:
        """Move the free ``params``, but for those ``given``, to what the search finds. Returns those that it lacks."""
        function = self.func
        lacking = []
        own = {name: params[self.prefix + name] for name in function.defaults}
        shapes = [*function.ranges, *function.scales]
        fix = {name: own[name].value for name in shapes if not own[name].vary and not own[name].expr}
        found = function.search(x.astype(float), y, FitOptions(fix=fix, **options))
        for name, parameter in own.items():
            if not parameter.vary or parameter.name in given:
                continue
            if name not in found:
                lacking.append(parameter.name)
            value = found.get(name, parameter.value if name in shapes else 0.0)
            margin = _INSIDE * (parameter.max - parameter.min) if name in function.ranges else 0.0
            parameter.set(value=float(np.clip(value, parameter.min + margin, parameter.max - margin)))
        return lacking

    def _at_defaults(self, params: lmfit.Parameters) -> bool:
        """Whether no free parameter has been given a value."""
        own = ((params.get(self.prefix + name), value) for name, value in self.func.defaults.items())
        return all(each is not None and (not each.vary or each.value == value) for each, value in own)

    @one_blas_thread()
    def fit(self, data: Any, params: Any = None, *args: Any, **kwargs: Any) -> ModelResult:
        """As in lmfit. If no free parameter has been given a value, it starts from fitkit's search."""
        start = self.make_params() if params is None else with_logarithms(params, self._scales)
        x = kwargs.get(self.func.variable)
        if x is not None and self._at_defaults(start) and kwargs.keys().isdisjoint(self.param_names):
            if params is None:
                start = self.guess(data, x)
            else:
                self._start(start, np.ravel(data), np.ravel(x), {})
        return super().fit(data, start, *args, **kwargs)

    def post_fit(self, fitresult: Any) -> None:
        """Add λ, or τ in the paper's form. lmfit calls this for a part of a sum too."""
        params = fitresult.params
        for name in self._scales:
            require_resolved(fitresult, name)
            # A sum that begins with one of lmfit's models may give τ no logarithm. Its sign then means nothing.
            if params[name].vary and params[name].value < 0:
                _change_sign(fitresult, name)
        for name, expression in self.func.derived(self.prefix).items():
            if name not in params:
                params.add(name, expr=expression)


def _change_sign(result: Any, name: str) -> None:
    params = result.params
    params[name].value = -params[name].value
    for other in params[name].correl or ():
        params[name].correl[other] *= -1
        params[other].correl[name] *= -1
    if result.covar is not None:
        signs = np.where(np.array(result.var_names) == name, -1.0, 1.0)
        result.covar = result.covar * np.outer(signs, signs)
        result.uvars = params.create_uvars(covar=result.covar)
