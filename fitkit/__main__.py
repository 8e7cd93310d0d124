"""``python -m fitkit``."""

from fitkit.cli._app import main

if __name__ == "__main__":
    raise SystemExit(main())
