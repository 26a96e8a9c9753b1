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
from ._states.xxz import XXZChain as XXZChain
