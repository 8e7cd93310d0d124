"""Draw the seven figures of K. Nakagawa, "Impulsively Driven Fractional Relaxation", from their captions.

Usage: python examples/paper_figures.py [FOLDER]    (default: out)

Where a caption leaves a parameter open, the figure states the value chosen.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from fitkit import theory

COLOURS = {0.3: "#0072b2", 0.5: "#009e73", 0.7: "#d55e00", 0.9: "#cc79a7", 1.0: "black"}
INTERVALS = np.geomspace(0.05, 100, 120)
PULSES = 20


def canvas(panels: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(6.4 if panels == 1 else 10, 4.2), layout="constrained")
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def style(alpha: float) -> dict[str, str]:
    return {"color": COLOURS[alpha], "label": f"α = {alpha:g}"}


def free_relaxation() -> Figure:
    figure, (linear, log) = canvas(2)
    short, long = 10 * np.linspace(0, 1, 400) ** 3, np.geomspace(1e-2, 1e4, 400)
    for alpha in COLOURS:
        linear.plot(short, theory.mittag_leffler(-(short**alpha), alpha), **style(alpha))
        log.loglog(long, theory.mittag_leffler(-(long**alpha), alpha), **style(alpha))
    tail = long[long > 0.5]
    log.loglog(tail, theory.memory_kernel(tail, 0.7), "--", color="gray", label=r"$t^{-0.7}/\Gamma(0.3)$")
    linear.set(xlabel="t", ylabel="R / R₀", title="Free relaxation, λ = 1")
    log.set(xlabel="t", ylabel="R / R₀", ylim=(1e-5, 2), title="The algebraic tail")
    log.legend()
    return figure


def memory_kernels() -> Figure:
    figure, (axes,) = canvas(1)
    t = np.geomspace(1e-2, 1e2, 100)
    for alpha in (0.3, 0.5, 0.7, 0.9):
        axes.loglog(t, theory.memory_kernel(t, alpha), **style(alpha))
    axes.set(xlabel="time into the past, t", ylabel=r"$t^{-\alpha}/\Gamma(1-\alpha)$", title="Memory kernels")
    axes.legend()
    return figure


def driven_trajectories() -> Figure:
    figure, (axes,) = canvas(1)
    t = np.linspace(0, 40, 8001)
    for alpha in (0.5, 0.7, 1.0):
        axes.semilogy(
            t, theory.driven_response(t, alpha=alpha, lam=1, rho=1, interval=5, r0=1), **style(alpha)
        )
    axes.set(xlabel="t", ylabel="R (unbounded at each impulse for α < 1)")
    axes.set(title="Impulses: λ = ρ = R₀ = 1, Δt = 5")
    figure.legend(loc="outside right upper")
    return figure


def mean_map(y: np.ndarray, means: list[np.ndarray], crossover: np.ndarray, label: str, title: str) -> Figure:
    figure, (axes,) = canvas(1)
    mesh = axes.pcolormesh(INTERVALS, y, means, norm=LogNorm(), shading="gouraud")
    axes.plot(crossover, y, "w--", label="crossover, η = 1/e")
    axes.set(xscale="log", xlabel="interval Δt", ylabel=label, title=title)
    axes.legend(facecolor="gray", labelcolor="white")
    figure.colorbar(mesh, label=f"mean of R over the period after impulse {PULSES}")
    return figure


def mean_against_order() -> Figure:
    alphas = np.linspace(0.2, 1, 81)
    means = [theory.period_mean(INTERVALS, alpha=alpha, lam=1, rho=1, pulses=PULSES) for alpha in alphas]
    title = "λ = ρ = 1: the mean tends to ρ/(λΔt) for every α"
    return mean_map(alphas, means, theory.crossover_interval(alphas, 1), "α", title)


def mean_against_strength() -> Figure:
    rhos = np.linspace(0.1, 2, 77)
    means = [theory.period_mean(INTERVALS, alpha=0.7, lam=1, rho=rho, pulses=PULSES) for rho in rhos]
    return mean_map(rhos, means, np.full(rhos.size, theory.crossover_interval(0.7, 1)), "ρ", "α = 0.7, λ = 1")


def l1_benchmark() -> Figure:
    figure, (curves, errors) = canvas(2)
    t = np.linspace(0, 10, 1001)
    exact, stepped = theory.mittag_leffler(-(t**0.7), 0.7), theory.solve_l1(t, alpha=0.7, lam=1)
    curves.plot(t, exact, color="black", label="Mittag-Leffler")
    curves.plot(t[::25], stepped[::25], "o", color=COLOURS[0.7], fillstyle="none", label="L1, step 0.01")
    curves.set(xlabel="t", ylabel="R / R₀", title="α = 0.7, λ = 1")
    curves.legend()
    errors.semilogy(t[1:], abs(stepped - exact)[1:], color=COLOURS[0.7])
    errors.set(xlabel="t", ylabel="|L1 − exact|", title="Error of the L1 scheme")
    return figure


def susceptibility() -> Figure:
    figure, (storage, loss) = canvas(2)
    omega = np.geomspace(1e-4, 1e4, 400)
    for alpha in COLOURS:
        chi = theory.cole_cole(omega / (2 * np.pi), alpha=alpha, tau=1)
        storage.semilogx(omega, chi.real, **style(alpha))
        loss.semilogx(omega, -chi.imag, **style(alpha))
    storage.set(xlabel="ωτ", ylabel=r"$(\chi' - \chi_\infty)/\Delta\chi$", title="Storage")
    loss.set(xlabel="ωτ", ylabel=r"$\chi''/\Delta\chi$", title="Loss")
    loss.legend()
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
    folder.mkdir(parents=True, exist_ok=True)
    figures = (
        free_relaxation,
        memory_kernels,
        driven_trajectories,
        mean_against_order,
        mean_against_strength,
        l1_benchmark,
        susceptibility,
    )
    for number, draw in enumerate(figures, 1):
        path = folder / f"figure_{number}_{draw.__name__}.png"
        draw().savefig(path, dpi=150)
        print(path)
