"""The known file layouts. A new vendor file is one more `Layout` in one of these modules."""

from impliedcredit.data.layouts import (
    bonds,
    chains,
    free_prices,
    holdings,
    ice,
    issuers,
    markit,
    options,
    rates,
    stocks,
    terminals,
)
from impliedcredit.data.layouts.layout import Layout, normal
from impliedcredit.data.schemas import SCHEMAS

PLAIN = "plain"
# These headers say too little to tell the layout by, so it has to be named.
NAMED_ONLY = ("yahoo_index",)
VENDOR_LAYOUTS = tuple(
    layout
    for module in (
        *(markit, ice, terminals, options, chains),
        *(stocks, free_prices, issuers, bonds, holdings, rates),
    )
    for layout in module.LAYOUTS
)


def plain_layout(table: str) -> Layout:
    """A file with the table's own columns."""
    columns = {name: normal(name) for name in SCHEMAS[table].inputs}
    return Layout(PLAIN, table, (), columns)
