"""The values that keywords may take. Unlike its neighbours this module loads no SciPy, so ``--help`` can use it."""

# ruff: noqa: F401
from fitkit.inference._solving.noise_kinds import KINDS
