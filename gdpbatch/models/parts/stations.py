"""The equipment of a multiproduct plant, as its flowsheet and its one-line summary show it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Station:
    """Sets of equal units that work out of phase. `bought` has each set's first period.

    A set is `series` units one after another, or `in_phase` units that share a batch. `tank` follows, unless 0.
    """

    name: str
    size: float
    bought: tuple[int, ...]
    series: int = 1
    tank: float = 0.0
    in_phase: int = 1

    @property
    def set_size(self) -> int:
        return self.series * self.in_phase

    @property
    def units(self) -> int:
        return len(self.bought) * self.set_size

    def arrangement(self) -> str:
        """How the units work together; empty for a single one."""
        if self.set_size == 1:
            return "out of phase" if len(self.bought) > 1 else ""
        within = "in series" if self.series > 1 else "in phase"
        return f"{len(self.bought)} sets of {self.set_size} {within}" if len(self.bought) > 1 else within


def stage_title(name: str) -> str:
    """A bare number would read as a count."""
    return f"stage {name}" if name.isdigit() else name


def litres(size: float, separator: str = "") -> str:
    """A size to the litre, or to four digits if it is small."""
    return f"{size:{separator}.0f}" if size >= 1000 else f"{size:.4g}"


def in_words(stations: Sequence[Station]) -> str:
    """As in "2×3000, 2000, 750 L; tank of 1500 L after stage 2"."""
    units = [f"{one.units}×{litres(one.size)}" if one.units > 1 else litres(one.size) for one in stations]
    tanks = [f"{litres(one.tank)} L after {stage_title(one.name)}" for one in stations if one.tank]
    storage = f"; tank{'s' * (len(tanks) > 1)} of {', '.join(tanks)}" if tanks else ""
    return f"{', '.join(units)} L{storage}"
