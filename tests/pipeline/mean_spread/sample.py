from impliedcredit.estimation.units import Unit


def units(firm, data, settings, attrition):
    for date, quotes in data["cds"].groupby("date"):
        yield Unit({"firm": firm, "date": date}, quotes["spread"].to_numpy())
