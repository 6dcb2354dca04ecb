"""What the choice of a formula has to tell the user."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    left_out: dict[str, str] = field(default_factory=dict)  # why, by column
    warnings: list[str] = field(default_factory=list)  # of what may make values wrong
    doubts: dict[str, str] = field(default_factory=dict)  # a warning for a column, if it is used
    notes: list[str] = field(default_factory=list)  # of guesses that the user may know to be wrong
