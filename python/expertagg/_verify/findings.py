"""What a successful check returns."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(repr=False)
class Findings:
    """Always true, since a failed check raises. `unchecked` lists what rests on the solver.

    `assumed` lists what was read from a file and taken at its word. Both print under "Not checked".
    """

    checked: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    assumed: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        lines = ["Verified:", *(f"  - {claim}" for claim in self.checked)]
        if rest := [*self.unchecked, *self.assumed]:
            lines += ["Not checked:", *(f"  - {claim}" for claim in rest)]
        return "\n".join(lines)
