"""`python -m tfgdp`, for where the scripts folder is not on PATH."""

from tfgdp.cli import console

if __name__ == "__main__":
    console()
