"""The fit with no model: a positive, smooth sum of Debye modes, and the instrument's faults beside it."""
