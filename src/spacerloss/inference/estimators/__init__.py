"""Estimators of ρ. Each is a function from a Batch to Estimates, in a file named after it."""

from collections.abc import Callable

from spacerloss.inference.estimates import DetailedEstimates
from spacerloss.inference.estimators.equal_spacer import equal_spacer
from spacerloss.inference.estimators.frequency_spectrum import frequency_spectrum
from spacerloss.inference.estimators.presence_pattern import presence_pattern
from spacerloss.inference.estimators.proven_loss import proven_loss
from spacerloss.inference.estimators.robust_loss import robust_loss
from spacerloss.model.batch import Batch

ESTIMATORS: dict[str, Callable[[Batch], DetailedEstimates]] = {
    "equal_spacer": equal_spacer,
    "frequency_spectrum": frequency_spectrum,
    "presence_pattern": presence_pattern,
    "proven_loss": proven_loss,
    "robust_loss": robust_loss,
}
# These need no gains to be seen.
ORDER_BASED = ("equal_spacer", "proven_loss", "robust_loss")
