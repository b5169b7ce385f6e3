"""Default and recovery as functions of the stock price (Das and Hanouna 2008)."""
