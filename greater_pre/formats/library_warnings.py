"""Python warnings, which is how GDAL, PROJ and matplotlib complain, as findings."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from greater_pre.findings import Finding, Findings, warning

FOR_DEVELOPERS = (DeprecationWarning, PendingDeprecationWarning, ResourceWarning)


class FindingWarning(UserWarning):
    """A finding, raised by a call that returns none. The command line prints it as any other."""


def as_finding(message: Warning | str, file: object = None) -> Finding:
    if isinstance(message, FindingWarning):
        found: Finding = message.args[0]
        return found
    cause = f"A library reports: {' '.join(str(message).split()).rstrip('.')}."
    return warning("library-warning", cause, "Check that the result is not affected.", file=file)


@contextmanager
def passed_on(findings: Findings, file: object = None) -> Iterator[None]:
    """What is warned of in the block goes to `findings`, each text once."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            for category in (UserWarning, RuntimeWarning):
                warnings.simplefilter("always", category)
            yield
    finally:
        ours = [each for each in caught if not issubclass(each.category, FOR_DEVELOPERS)]
        findings.add(*dict.fromkeys(as_finding(each.message, file) for each in ours))
        for each in caught:
            if issubclass(each.category, FOR_DEVELOPERS):
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
