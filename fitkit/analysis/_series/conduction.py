"""Telling conduction and flow from the relaxations that can pass for them, and the reverse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fitkit.data._quantities import QUANTITIES
from fitkit.inference._interface.fitting import Solution
from fitkit.inference._interface.models import is_transport

#: The least part of the loss at the slow end that conduction or flow must carry to be measured, or imitated.
LEAST_SHARE = 0.3
#: A loss that falls more steeply than this power of frequency, over this ratio, can pass for conduction.
_STEEP, _STEP = 0.75, 1.1
#: An electrode's polarisation is at least this many times the sample's own; and this many if its exponent is
#: above ``_IDEAL``, which few real relaxations reach.
_LEAST_SIZE, _IDEAL_SIZE, _IDEAL = 3.0, 300.0, 0.95
#: It is also this many times slower than the fast end of the sweep, or the sweep would show no sample at all.
_SLOWER_THAN_END = 30.0


@dataclass(frozen=True)
class Transport:
    """What carries the loss at the slow end of a fit.

    ``term`` is the index of the conduction or flow term, ``share`` its part of the loss there, and ``rate`` its
    amplitude in the susceptibility per second. ``impostor`` is the index of a term in another's role.
    """

    term: int | None = None
    share: float = 0.0
    rate: float = 0.0
    impostor: int | None = None
    #: The real susceptibility at the fast end.
    level: float = 0.0


def transport_in(solution: Solution) -> Transport:
    """The transport in a fit to one data set."""
    if solution.representation is None or not QUANTITIES[solution.representation].is_susceptibility:
        return Transport()
    terms = solution.model.terms
    fast, slow = solution.window
    parts = solution.terms_at(1j / np.array([slow, slow / _STEP, fast]))
    total = np.sum(list(parts.values()), axis=0) + solution.offset()
    share = {k: float(part[0].imag / total[0].imag) if total[0].imag else 0.0 for k, part in parts.items()}
    impostor = None
    level = float(total[2].real)
    for k, part in parts.items():
        steep = abs(part[0].imag) > _STEP**_STEEP * abs(part[1].imag)
        if steep and share[k] > LEAST_SHARE and -total[0].imag > total[0].real and not is_transport(terms[k]):
            impostor = k
    found = [k for k in parts if is_transport(terms[k])]
    if len(found) != 1:
        return Transport(impostor=impostor, level=level)
    k = found[0]
    shape = solution.shape_of(k)
    far = np.array([1e30j])
    rate = abs(far * solution.terms_at(far)[k])[0]
    if "tau" in shape:
        tau = shape["tau"]
        alpha = shape["alpha"]
        # Charges pile up at an electrode only after they have crossed the sample, so a faster one is a
        # relaxation. An ideal one has the very form of a Debye peak, from which only its size sets it apart.
        least = _IDEAL_SIZE if alpha > _IDEAL and tau < slow else _LEAST_SIZE
        if rate * tau < least * level or tau < _SLOWER_THAN_END * fast:
            impostor = k
    return Transport(k, share[k], float(rate), impostor, level)
