"""Argument parsing and printing. Private: the public names are in ``fitkit``."""
