"""`python -m sojourn`."""

from ._cli.app import main

if __name__ == "__main__":
    raise SystemExit(main())
