"""Modules that a release had elsewhere. Importing an old path gives the module at the new one."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "config_file": "config.loader",
    "config_template": "config.template",
    "models.asset_dynamics": "models.assets.dynamics",
    "models.asset_grid": "models.assets.grid",
    "models.capital_structure": "models.leland.capital_structure",
    "models.cev_assets": "models.assets.cev",
    "models.cev_passage": "models.assets.cev_passage",
    "models.debt_structures": "models.leland.debt_structures",
    "models.diffusions": "models.defaultable_stock.diffusions",
    "models.first_passage": "models.assets.first_passage",
    "models.general_assets": "models.assets.general",
    "models.jdcev": "models.defaultable_stock.jdcev",
    "models.jdcev_states": "models.defaultable_stock.jdcev_states",
    "models.lattice": "models.defaultable_stock.lattice",
    "models.lattice_grid": "models.defaultable_stock.lattice_grid",
    "models.leland_firm": "models.leland.firm",
    "models.leverage_grid": "models.leverage.grid",
    "models.leverage_hybrid": "models.leverage.hybrid",
    "models.leverage_solver": "models.leverage.solver",
    "models.recovery_diffusion": "models.state_recovery.diffusion",
    "models.recovery_links": "models.state_recovery.links",
    "models.recovery_tree": "models.state_recovery.tree",
    "models.sensitivities": "models.leland.sensitivities",
    "models.zero_coupon_debt": "models.leverage.zero_coupon_debt",
    "numerics.bessel_density": "numerics.special.bessel_density",
    "numerics.bessel_process": "numerics.special.bessel_process",
    "numerics.box_quadratic": "numerics.optimise.box_quadratic",
    "numerics.brackets": "numerics.optimise.scalar_search",
    "numerics.curved_squares": "numerics.optimise.trust_region",
    "numerics.elementary": "numerics.special.elementary",
    "numerics.forward_chain": "numerics.pde.forward_chain",
    "numerics.gmm": "numerics.inference.gmm",
    "numerics.influence": "numerics.inference.influence",
    "numerics.killed_diffusion": "numerics.pde.killed_diffusion",
    "numerics.laplace": "numerics.pde.laplace",
    "numerics.linear_flow": "numerics.pde.linear_flow",
    "numerics.panel_regression": "numerics.inference.panel_regression",
    "numerics.riccati": "numerics.pde.riccati",
    "numerics.scalar_filter": "numerics.inference.scalar_filter",
    "numerics.scoring": "numerics.optimise.scoring",
    "numerics.sigmoid_fit": "numerics.optimise.sigmoid_fit",
    "numerics.stencils": "numerics.pde.stencils",
    "numerics.uniform_spline": "numerics.pde.uniform_spline",
    "studies.columns": "estimation.columns",
    "studies.compare": "stages.compare",
    "studies.evidence": "estimation.evidence",
    "studies.exhibits": "estimation.exhibits",
    "studies.replication": "stages.replication",
    "studies.result": "estimation.result",
    "studies.reuse": "estimation.reuse",
    "studies.run": "estimation.run",
    "studies.study": "estimation.study",
    "studies.theory": "stages.theory",
    "studies.units": "estimation.units",
    "studies.validation": "stages.validation",
    "studies.world": "estimation.world",
}


def present_name(module: str) -> str:
    """Where ``module`` is today, which is ``module`` itself unless it or its package has moved."""
    package, *parts = module.split(".")
    if package == "impliedcredit":
        for depth in (1, 2):
            if new := MOVED.get(".".join(parts[:depth])):
                return ".".join([package, new, *parts[depth:]])
    return module


class OldPaths:
    """A finder and loader for ``sys.meta_path``."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if present_name(name) == name:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(present_name(module.__name__))
