"""The public names: all of them, and nothing else. They stay compatible from release to release."""

from reldesign import fuzzy
from reldesign.decisions.as_pyomo import to_pyomo
from reldesign.decisions.frontier import Frontier, frontier
from reldesign.decisions.maintenance import Maintenance, maintain
from reldesign.decisions.optimize import Optimum, optimize
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.delta_star import delta_star
from reldesign.evaluation.derivatives import boundary_states, derivative
from reldesign.evaluation.evaluate import Evaluation, evaluate
from reldesign.evaluation.importance import Priorities, prioritize
from reldesign.evaluation.lifetime import reliability_curve, time_to_reliability
from reldesign.formats.examples import example
from reldesign.formats.loading import load, load_observations, load_rules
from reldesign.formats.writing import save
from reldesign.model.builders import k_of_n, network, parallel, series, table
from reldesign.model.system import Model
from reldesign.studies.compare import Comparison, compare
from reldesign.studies.field_data import Fits, fit
