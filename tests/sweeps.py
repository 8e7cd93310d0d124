"""Temperature series from closed forms, sharing no code with fitkit's models or laws."""

import numpy as np

from fitkit import Spectrum

R = 8.314462618
FREQUENCY = np.geomspace(0.1, 1e6, 36)


def arrhenius(energy, kelvin, value):
    """The law with this activation energy that has ``value`` at ``kelvin``."""
    return lambda temperature: value * np.exp(energy / R * (1 / temperature - 1 / kelvin))


def sweeps(temperatures, *relaxations, sigma=None, noise=0.003, seed=0, frequency=FREQUENCY):
    """Permittivities. Each relaxation is (τ(T), Δ, α, β), and ``sigma`` is σ(T) in S/m."""
    rng, s, made = np.random.default_rng(seed), 2j * np.pi * frequency, []
    for kelvin in temperatures:
        eps = 3 + sum(delta / (1 + (s * tau(kelvin)) ** a) ** b for tau, delta, a, b in relaxations)
        if sigma:
            eps = eps + sigma(kelvin) / (8.8541878e-12 * s)
        eps = eps + noise * abs(eps) * (rng.normal(size=s.size) + 1j * rng.normal(size=s.size))
        made.append(Spectrum(frequency, eps, quantity="permittivity", temperature=kelvin))
    return made


def write(path, spectra):
    """One table of sweeps, as an instrument would save it."""
    lines = [
        f"{spectrum.temperature},{f:.6g},{eps.real:.6g},{-eps.imag:.6g}"
        for spectrum in spectra
        for f, eps in zip(spectrum.frequency, spectrum.values, strict=True)
    ]
    path.write_text("\n".join(["temperature_K,frequency_Hz,eps_real,eps_loss", *lines, ""]))
    return path
