"""The `rulecurve` command, after this package's check that nothing hides the others."""

from cli.main import main

__all__ = ["main"]

if __name__ == "__main__":
    main()
