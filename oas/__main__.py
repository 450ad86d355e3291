"""``python -m oas``."""

from oas.cli import main

if __name__ == "__main__":
    main()
