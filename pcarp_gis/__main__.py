"""`python -m pcarp_gis` is the `pcarp` command."""

from pcarp_gis.cli import main

if __name__ == "__main__":
    main()
