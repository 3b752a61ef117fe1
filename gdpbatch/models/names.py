"""Names in case data."""

from collections import Counter
from typing import Annotated, TypeVar

from pydantic import AfterValidator, StringConstraints

from gdpbatch.files.table import labels_of

Item = TypeVar("Item")


def _distinct(items: tuple[Item, ...]) -> tuple[Item, ...]:
    if not items:
        raise ValueError("expected at least one entry")
    if repeated := [repr(name) for name, count in Counter(labels_of(items)).items() if count > 1]:
        raise ValueError(f"expected each name once, but found {', '.join(repeated)} more often")
    return items


Name = Annotated[str, StringConstraints(min_length=1)]
Named = Annotated[tuple[Item, ...], AfterValidator(_distinct)]
"""One or more names, or items with a `name`, all different."""
