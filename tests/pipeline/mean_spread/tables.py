from impliedcredit.estimation.exhibits import Table


def tables(results, data, settings):
    yield Table("means", settings.exhibits.title, results["estimates"])
