"""Life-cycle inference and beta-membership fuzzy reliability."""

from reldesign.fuzzy.beta import beta_reliability, estimate_beta
from reldesign.fuzzy.inference import Inference, Rating
from reldesign.fuzzy.simulation import Simulation, simulate
from reldesign.fuzzy.surrogate import Surrogate, fit_surrogate

__all__ = [
    "Inference",
    "Rating",
    "Simulation",
    "Surrogate",
    "beta_reliability",
    "estimate_beta",
    "fit_surrogate",
    "simulate",
]
