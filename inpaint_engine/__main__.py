"""`python -m inpaint_engine` is the `inpaint` command."""

from .cli import main

if __name__ == "__main__":
    main()
