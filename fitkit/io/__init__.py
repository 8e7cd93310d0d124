"""Bytes to tables to data sets. Private: the public names are in ``fitkit``."""
