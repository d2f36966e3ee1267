"""`python -m mosic_core` is `mosic`."""

from mosic_core.cli import main

if __name__ == "__main__":
    main()
