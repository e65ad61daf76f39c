"""`python -m tfgdp`, for where the scripts folder is not on PATH."""

import sys

from tfgdp.cli import main

if __name__ == "__main__":
    sys.exit(main())
