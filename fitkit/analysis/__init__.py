"""Questions asked of fits and data. Private: the public names are in ``fitkit``."""
