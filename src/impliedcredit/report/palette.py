"""The colours of every figure and page."""

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart. Its
# yellow, too faint on white, gives way to a grey.
_MAIN = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#808080")
# From Tol's muted scheme, for the figures that hold every method.
_MORE = ("#332288", "#999933", "#882255")
COLOURS = (*_MAIN, *_MORE)
