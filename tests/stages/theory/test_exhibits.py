import numpy as np
from matplotlib.figure import Figure as Canvas

from impliedcredit.stages.theory.figures import figures
from impliedcredit.stages.theory.tables import tables
from impliedcredit.studies.cev_structural.replicate import COUNTERPARTS


def promised(kind):
    prefix = f"theory/{kind}/"
    return {c.ours.removeprefix(prefix) for c in COUNTERPARTS if c.ours.startswith(prefix)}


def test_tables():
    made = {table.name: table.frame for table in tables()}
    assert len(promised("tables")) == 5
    assert promised("tables") <= set(made)
    for name, frame in made.items():
        if name not in ("rollover_optima", "spread_responses"):
            assert frame.notna().all(axis=None), name
    risk = made["stochastic_variance"].pivot(index="Assets", columns="Case", values="Spread (bp)")
    assert (risk["Half-yearly"] < risk["Default at any time"]).all()
    assert (risk.idxmax() == "Jumps in value and variance").all()


def test_figures():
    curves = {}
    for figure in figures():
        figure.draw(canvas := Canvas())
        curves[figure.name] = [[line.get_ydata() for line in axes.lines] for axes in canvas.axes]
        assert all(np.isfinite(y).sum() >= 2 for panel in curves[figure.name] for y in panel)
    assert len(promised("figures")) == 19
    assert promised("figures") <= set(curves)
    # Proposition II-4: shocks raise the barrier and lower the value of debt.
    assert (np.diff(curves["rollover_barrier"]) > 0).all()
    assert (np.diff(curves["debt_loss_endogenous"]) < 0).all()
    assert (np.diff(curves["barrier_by_maturity"]) <= 0).all()
