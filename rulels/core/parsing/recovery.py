"""One error for one mistake: the state that every dialect's builders keep while they read a faulty piece."""

from rulels.core.diagnostics import Finding


class Recovery:
    """Appends to `findings`, except while it `is_recovering` from a fatal error."""

    __slots__ = ("_can_resume", "findings", "is_recovering")

    def __init__(self, findings: list[Finding]) -> None:
        self.findings = findings
        self.is_recovering = False
        self._can_resume = True

    def error(self, finding: Finding) -> None:
        """Report a mistake after which it is still clear what the rest of the text means."""
        if not self.is_recovering:
            self.findings.append(finding)

    def fatal_error(self, finding: Finding, *, can_resume: bool = True) -> None:
        """Report a mistake that makes what follows a guess, about which nothing is said until `resume`.

        Pass `can_resume=False` for one that may have swallowed anything, such as an open quote.
        """
        self.error(finding)
        self.is_recovering = True
        self._can_resume &= can_resume

    def resume(self) -> None:
        """Report again: the builder has come to a token that is surely what it seems."""
        if self._can_resume:
            self.is_recovering = False
