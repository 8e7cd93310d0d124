"""Spectra, time records and residual tables. Private: the public names are in ``fitkit``."""
