"""Proves ReLU networks robust, or finds the input that breaks them.

The names in `__all__` are the public interface. Every module of the package is internal.
"""

from . import _core
from ._audit import Audit, CheckedProof, audit, audit_property
from ._errors import InputError
from ._network import Network, load
from ._notices import Notice
from ._outputs import compare, find_range, verify_monotone
from ._questions import certify, find_adversary, find_distortion, verify, verify_property
from ._results import Certification, Result, Results
from ._settings import Settings

__version__ = _core.version
__all__ = [
    "Audit",
    "Certification",
    "CheckedProof",
    "InputError",
    "Network",
    "Notice",
    "Result",
    "Results",
    "Settings",
    "audit",
    "audit_property",
    "certify",
    "compare",
    "find_adversary",
    "find_distortion",
    "find_range",
    "load",
    "verify",
    "verify_monotone",
    "verify_property",
]
