"""The mathematics of fractional relaxation, D^α R = −λR + drive."""

from fitkit.theory._cole_cole import alpha_from_width, cole_cole, peak_width
from fitkit.theory._driven import driven_response
from fitkit.theory._l1 import solve_l1
from fitkit.theory._mittag_leffler import mittag_leffler
from fitkit.theory._residuals import asymptotic_residual, period_mean, residual
from fitkit.theory._scales import crossover_interval, memory_kernel, memory_time, theta

__all__ = [
    "alpha_from_width",
    "asymptotic_residual",
    "cole_cole",
    "crossover_interval",
    "driven_response",
    "memory_kernel",
    "memory_time",
    "mittag_leffler",
    "peak_width",
    "period_mean",
    "residual",
    "solve_l1",
    "theta",
]
