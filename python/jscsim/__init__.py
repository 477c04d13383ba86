"""jscsim, a simulator for joint source-channel coding.

run() simulates a scenario and gives its table of results. Chain designs one point of a scenario,
and then encodes, transmits and decodes NumPy arrays. Both take stages written in Python: an
Autoencoder, a Channel or a Metric.
"""

from ._chain import Chain
from ._errors import Error, InputError
from ._library import version
from ._stages import Autoencoder, Channel, Metric
from ._table import Table, run

__all__ = [
    "Autoencoder", "Chain", "Channel", "Error", "InputError", "Metric", "Table", "run", "version"
]
