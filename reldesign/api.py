"""The public names: all of them, and nothing else. They stay compatible from release to release."""

from reldesign import fuzzy
from reldesign.base.control import Control, Progress
from reldesign.decisions.as_pyomo import to_pyomo
from reldesign.decisions.frontier import Frontier, frontier
from reldesign.decisions.maintain import Maintenance, maintain
from reldesign.decisions.optimize import Optimum, optimize
from reldesign.errors import InputError, Interrupted
from reldesign.evaluation.delta_star import delta_star
from reldesign.evaluation.evaluate import evaluate
from reldesign.evaluation.importance.derivatives import boundary_states, derivative
from reldesign.evaluation.importance.prioritize import Priorities, prioritize
from reldesign.evaluation.over_time.lifetime import reliability_curve, time_to_reliability
from reldesign.evaluation.results import Evaluation
from reldesign.evaluation.simulate import Simulated, simulate
from reldesign.formats.examples import example
from reldesign.formats.loading import load, load_observations, load_rules
from reldesign.formats.writing import save
from reldesign.model.builders import k_of_n, network, parallel, series, table
from reldesign.model.model import Model
from reldesign.studies.compare import Comparison, compare
from reldesign.studies.explain.command import explain
from reldesign.studies.explain.result import Explained
from reldesign.studies.fit import Fits, fit
