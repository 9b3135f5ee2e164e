"""`python -m certigc_lab` is the same as `certigc-lab`."""

from certigc_lab.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
