"""A finished fit as lmfit sees it: the same objective and parameters, minimised by lmfit from fitkit's answer."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from graphlib import TopologicalSorter
from typing import Any

import lmfit
import numpy as np
from asteval import get_ast_names
from scipy import optimize

from fitkit._blas import one_blas_thread
from fitkit._types import Array
from fitkit.inference._problem.layout import Layout
from fitkit.inference._solving.noise import Noise
from fitkit.inference._solving.setup import Setup
from fitkit.inference._solving.solution import Solution
from fitkit.inference._statistics import quantile, satterthwaite
from fitkit.models._model import Relaxation
from fitkit.models._parameter import PEAK_FREQUENCY
from fitkit.models._terms import ColeCole

#: ``nfree`` keeps its usual value while lmfit's intervals are as wide as fitkit's to within this fraction.
_AGREED = 0.1
#: Stands for a residual that is not finite, so that lmfit steps back and does not raise.
_HUGE = 1e100
_TRUST_REGION = {"x_scale": "jac", "ftol": 1e-7}


class Residuals:
    """The objective, as one weighted residual for each value that was fitted.

    fitkit's weights are scaled to give its intervals, and so bring any χ² down to 1 a point or less. ``factor``,
    which is common to all the points and moves no minimum, undoes that.
    """

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        every = zip(solution.observations, solution.noises, solution.fitted, strict=True)
        squares = [float(np.square((o.y - y) * noise.weights).sum()) for o, noise, y in every]
        #: fitkit's χ² at the minimum, in which a rise of t² ends an interval.
        self.cost = float(np.dot(squares, solution.objective.gains**2))
        plain = sum(map(_chi_square, solution.noises, squares))
        self.factor = float(np.sqrt(plain / self.cost)) if self.cost else 1.0

    def __call__(self, params: lmfit.Parameters) -> Array:
        solution = self._solution
        problem = solution.problem
        objective = solution.objective
        layout = solution.layout
        values = layout.fixed | {name: np.asarray(params[name].value, float) for name in layout.primary}
        with np.errstate(all="ignore"):
            blocks = [
                ((o.predict(problem.features(k, values, ())) - o.y) * noise.weights * gain)[noise.kept]
                for k, (o, noise, gain) in enumerate(
                    zip(problem.observations, solution.noises, objective.gains, strict=True)
                )
            ]
            if problem.gaussian_priors:
                blocks.append(objective.blocks(layout.encode(values))[-1])
        return np.nan_to_num(self.factor * np.concatenate(blocks), nan=_HUGE, posinf=_HUGE, neginf=-_HUGE)


def _chi_square(noise: Noise, squares: float) -> float:
    """Against the stated errors, or else against the scatter from point to point, which a misfit hardly raises."""
    if noise.form.kind == "file":
        return squares
    if noise.inflation > 1:
        return float((noise.kept.sum() - noise.leverage) / np.clip(1 - noise.correlation, 1e-12, 1))
    return squares / float(noise.scale) ** 2


class Minimizer(lmfit.Minimizer):
    """``conf_interval`` refits by a bare ``leastsq()``, which stalls when a parameter such as α starts on its bound."""

    def leastsq(self, params: Any = None, max_nfev: int | None = None, **kws: Any) -> Any:
        if params is None and max_nfev is None and not kws:
            return self.least_squares(**_TRUST_REGION)
        return super().leastsq(params, max_nfev, **kws)


@one_blas_thread()
def minimised(setup: Setup, solution: Solution) -> tuple[lmfit.Minimizer, Any]:
    """The minimizer, and its ``MinimizerResult`` with errors that allow for what fitkit's do."""
    residuals = Residuals(solution)
    minimizer = Minimizer(residuals, _parameters(setup, solution))
    result = minimizer.least_squares(**_TRUST_REGION)
    if result.covar is not None and result.redchi > 0:
        widening = residuals.factor / np.sqrt(result.redchi)  # lmfit has scaled its errors by √redchi.
        result.covar = result.covar * widening**2
        for parameter in result.params.values():
            parameter.stderr = float(parameter.stderr * widening)
        if result.errorbars:
            result.uvars = result.params.create_uvars(covar=result.covar)
    for parameter in result.params.values():
        if not parameter.vary and not parameter.expr:
            parameter.stderr = None
    result.nfree = _nfree(solution, residuals.cost, result.nfree)
    return minimizer, result


def _nfree(solution: Solution, cost: float, usual: int) -> float:
    """The degrees of freedom at which the F test of ``conf_interval`` ends a 95 % interval where fitkit does.

    That test takes the residuals for independent and their size for unknown, and reads nothing but ``nfree``.
    """
    shares = solution.leverages / solution.leverages.sum()
    wanted = quantile(satterthwaite(shares, solution.dofs))

    def excess(nfree: float) -> float:
        return float(quantile(nfree) * np.sqrt(cost / nfree) / wanted - 1)

    if abs(excess(usual)) < _AGREED or excess(1) < 0:
        return usual
    return float(optimize.brentq(excess, 1, 1e3 * (cost + usual)))


def _parameters(setup: Setup, solution: Solution) -> lmfit.Parameters:
    """Every parameter that the fit reports.

    A free scale such as ``tau`` varies as ``log_tau``, and a linear one such as ``offset`` as ``scaled_offset``.
    """
    layout = setup.solved.problem(solution.model, anchored=False).layout
    values = {name: float(value) for name, value in solution.layout.reported(solution.x).items()}
    params = lmfit.Parameters(usersyms=_peak_functions(layout))
    expressions = _derived(layout, values)
    for name, tie in setup.constraints.tie.items():
        expressions |= dict.fromkeys(layout.resolve(name), str(tie).strip())
    for c, start in zip(layout.coordinates, layout.encode(solution.decoded), strict=True):
        low = c.low
        high = c.high
        if c.log:
            expressions[c.name] = f"exp({c.label})"
        elif not c.exponent:
            expressions[c.name] = f"{c.label} * {float(c.scale)!r}"
            # Between limits as far off as those of the search, lmfit's internal variable would lose its digits.
            low, high = np.where(c.firm, (low, high), (-np.inf, np.inf)).tolist()
        params.add(c.label, float(start), min=low, max=high)
        if c.name not in params:
            params.add(c.name, values[c.name])
    # lmfit propagates errors in one pass, so each expression must come after those that it reads.
    reads = {name: get_ast_names(ast.parse(expressions.get(name, ""))) for name in values}
    for name in TopologicalSorter(reads).static_order():
        if name in values and name not in params:
            params.add(name, values[name], vary=False)
    for name, expression in expressions.items():
        params[name].expr = expression
    return params


def _derived(layout: Layout, values: Mapping[str, float]) -> dict[str, str]:
    """lmfit's expressions for the parameters that follow from the others."""
    found = {inverse: f"1 / {name}" for inverse, name in layout._inverses.items()}
    for placed in layout.placed:
        if placed.lam in layout.constrained:
            found[placed.tau] = f"exp(-log({placed.lam}) / {placed['alpha']})"
        elif placed.lam:
            found[placed.lam] = f"{placed.tau} ** -{placed['alpha']}"
        if PEAK_FREQUENCY.stem in placed.parameters:
            name = placed[PEAK_FREQUENCY.stem]
            if (function := f"log_peak_{placed.index + 1}") in _peak_functions(layout):
                arguments = ", ".join(f"{stem}={placed[stem]}" for stem in placed.term.exponents)
                peak = f"exp({function}({arguments}))"
            else:
                peak = f"{2 * np.pi * values[name] * values[placed.tau]:.13g}"
            found[name] = f"{peak} / (2 * pi * {placed.tau})"
    return found


def _peak_functions(layout: Layout) -> dict[str, Callable[..., Array]]:
    """ln(ωτ) at the loss peak, for the relaxations in which that depends on the exponents."""
    return {
        f"log_peak_{placed.index + 1}": placed.term._log_peak
        for placed in layout.placed
        if isinstance(placed.term, Relaxation) and placed.term.exponents and type(placed.term) is not ColeCole
    }
