"""The mathematics of fractional relaxation."""
