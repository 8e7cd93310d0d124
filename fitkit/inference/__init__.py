"""One objective, for least squares and for sampling. Private: the public names are in ``fitkit``."""
