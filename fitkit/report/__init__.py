"""Terminal tables, figures and HTML. Private: the public names are in ``fitkit``."""
