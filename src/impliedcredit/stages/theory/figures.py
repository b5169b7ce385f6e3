"""Figures of the structural models at the thesis's calibrations."""

from collections.abc import Iterator

from impliedcredit.estimation.exhibits import Figure
from impliedcredit.stages.theory import default_figures, rollover_figures, structure_figures


def figures() -> Iterator[Figure]:
    yield from default_figures.figures()
    yield from structure_figures.figures()
    yield from rollover_figures.figures()
