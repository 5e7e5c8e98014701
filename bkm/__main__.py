"""`python -m bkm`."""

import sys

from bkm._command import main

if __name__ == "__main__":
    sys.exit(main())
