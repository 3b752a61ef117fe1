"""A basis of HiGHS that can be sent to another process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import highspy

_STATUSES = [highspy.HighsBasisStatus(number) for number in range(5)]


@dataclass(frozen=True, eq=False)
class Basis:
    held: Any

    def __reduce__(self) -> tuple[Any, ...]:
        columns, rows = (bytes(map(int, part)) for part in (self.held.col_status, self.held.row_status))
        return _restored, (columns, rows, self.held.valid, self.held.alien)


def _restored(columns: bytes, rows: bytes, valid: bool, alien: bool) -> Basis:
    held = highspy.HighsBasis()
    held.col_status, held.row_status = ([_STATUSES[number] for number in part] for part in (columns, rows))
    held.valid, held.alien = valid, alien
    return Basis(held)
