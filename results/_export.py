"""The name that `python -m results.export` had in 0.1, kept for scripts that use it."""

import sys

from results.export import main

if __name__ == "__main__":
    sys.exit(main())
