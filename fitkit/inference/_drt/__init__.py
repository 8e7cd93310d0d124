"""The distribution of relaxation times (DRT): a positive, smooth sum of Debye modes, beside the artefacts."""
