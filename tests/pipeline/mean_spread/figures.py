from impliedcredit.estimation.exhibits import Missing


def figures(results, data, settings):
    yield Missing("means", "Means", "nothing that could be drawn")
