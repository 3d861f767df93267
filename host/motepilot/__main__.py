"""`python -m motepilot`."""

from motepilot.cli import main

if __name__ == "__main__":
    main()
