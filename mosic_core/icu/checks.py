"""What a build noticed on its way: whatever was left out, assumed or missing, and how often."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Check:
    finding: str
    count: int | None
    is_warning: bool

    def __str__(self) -> str:
        return self.finding if self.count is None else f"{self.finding}: {self.count:,}."


@dataclass
class Checks:
    found: list[Check] = field(default_factory=list)

    def warn(self, sentence: str) -> None:
        self.found.append(Check(sentence, None, is_warning=True))

    def count(self, count: int, finding: str, warn: bool = False) -> None:
        """`warn` is for what may change who is in the cohort, or in which arm."""
        if count:
            self.found.append(Check(finding, int(count), warn))
