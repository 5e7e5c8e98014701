"""The name that `python -m reports.docs` had in 0.1, kept for scripts that use it."""

import sys

from reports.docs import main

if __name__ == "__main__":
    sys.exit(main())
