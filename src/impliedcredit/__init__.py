"""Default probabilities and recovery rates implied by option, stock, bond and CDS prices.

The names in ``__all__`` are the public API. They load on first use, so that the command line and
the workflow start without importing Numba or pandas.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "CEVAssets": "models.cev_assets",
    "JDCEV": "models.jdcev",
    "JarrowModel": "models.jarrow",
    "LeverageHybrid": "models.leverage_hybrid",
    "RecoveryTree": "models.recovery_tree",
    "fit_cds_parity": "studies.cds_parity.api",
    "fit_cev_structural": "studies.cev_structural.api",
    "fit_debt_equity": "studies.debt_equity.api",
    "fit_implied_recovery": "studies.implied_recovery.api",
    "fit_joint_recovery": "studies.joint_recovery.api",
    "fit_leverage_filter": "studies.leverage_filter.api",
    "fit_option_intensity": "studies.option_intensity.api",
    "FitResult": "studies.result",
    "InputError": "errors",
}
__all__ = [*_EXPORTS]


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_EXPORTS[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
