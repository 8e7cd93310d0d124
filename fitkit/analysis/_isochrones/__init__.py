"""Isochrones: the response at fixed frequencies against temperature, and the transitions in it."""
