"""`python -m symshock`."""

from symshock.cli import main

if __name__ == "__main__":
    main()
