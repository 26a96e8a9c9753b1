# The public names, one per line: `__init__.py` reads this file.
# ruff: noqa: E501, I001
# fmt: off
from ._gates.bethe import BetheStatePrep as BetheStatePrep
from ._gates.dicke import DickeGate as DickeGate
from ._gates.fixed_weight import FixedWeightStatePrep as FixedWeightStatePrep
from ._gates.qudit import QuditDickeGate as QuditDickeGate
from ._gates.qudit import QuditDickeUnitary as QuditDickeUnitary
from ._gates.spin import SpinDickeGate as SpinDickeGate
from ._gates.spin import SpinDickeUnitary as SpinDickeUnitary
from ._states.entanglement import dicke_entropy as dicke_entropy
from ._states.entanglement import dicke_schmidt_coefficients as dicke_schmidt_coefficients
from ._states.entanglement import spin_dicke_entropy as spin_dicke_entropy
from ._states.entanglement import spin_dicke_schmidt_coefficients as spin_dicke_schmidt_coefficients
from ._states.qudit_register import qudit_levels as qudit_levels
from ._states.spin import spin_dicke_expansion as spin_dicke_expansion
from ._states.xxz import XXZChain as XXZChain
