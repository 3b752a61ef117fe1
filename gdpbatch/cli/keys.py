from typing import Annotated

import typer

from gdpbatch.errors import InputError, did_you_mean, listed
from gdpbatch.models.kind import KIND_NAMES

_CHOICES = listed(KIND_NAMES, 20)


def keys(kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of {_CHOICES}.")]) -> None:
    """List the data keys of a case file, with their meanings and defaults."""
    from gdpbatch.cli.tables import print_line, print_pairs
    from gdpbatch.cli.terminal import console
    from gdpbatch.models.keys import described_keys

    name = kind.replace("_", "-")
    if name not in KIND_NAMES:
        raise InputError(
            f"There is no kind {kind!r}.{did_you_mean(kind, KIND_NAMES)} Choose from {_CHOICES}."
        )
    screen = console()
    for heading, described in described_keys(name).items():
        print_line(screen, heading, "bold")
        print_pairs(screen, described)
        screen.print()
