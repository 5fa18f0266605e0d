"""What a successful check returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from .._pickling import pickled


@pickled
@dataclass(repr=False)
class Findings:
    """Always true, since a failed check raises. `unchecked` lists what rests on the solver."""

    checked: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        lines = ["Verified:", *(f"  - {claim}" for claim in self.checked)]
        if self.unchecked:
            lines += ["Not checked:", *(f"  - {claim}" for claim in self.unchecked)]
        return "\n".join(lines)
