def mean(spreads):
    if spreads.max() == 0.999:
        raise ArithmeticError("a bad firm")
    return spreads.mean()
