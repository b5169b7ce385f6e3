"""What there is to replicate in Jarrow (2001)."""

from collections.abc import Iterator

from impliedcredit.estimation.evidence import Counterpart, Printed

COUNTERPARTS = (
    Counterpart(
        "None",
        "The method alone",
        None,
        "The paper has no table or figure. It leaves estimation to later work.",
    ),
)


def printed() -> Iterator[Printed]:
    """None: the paper sets out a method and prints no estimate or worked example."""
    return iter(())
