"""The command line's arguments, and the gate that they name."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from qiskit.circuit import Gate

from .._gates.bethe import BetheStatePrep
from .._gates.chain import XXZChain
from .._gates.dicke import DickeGate
from .._gates.fixed_weight import FixedWeightStatePrep
from .._gates.qudit import QuditDickeGate
from .._gates.spin import SpinDickeGate
from .._gates.symmetric import SymmetricStatePrep
from .._planning.cost import OBJECTIVES
from .._planning.dicke.methods import METHODS
from .numbers import integer, number, real


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options, allow_abbrev=False)
        # Without this, a value such as -0.5+1j is taken for an option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|[ij]$|pi)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def _word(text: str) -> str:
    return text.lower().replace("-", "_")


def _common_options() -> _Parser:
    common = _Parser(add_help=False)
    add = common.add_argument_group("device and output").add_argument
    add(
        "-d",
        "--device",
        default="all-to-all",
        help="all-to-all (the default), line, grid, grid:ROWSxCOLUMNS, or a fake backend: fez, …",
    )
    add("--optimize", type=_word, choices=OBJECTIVES, default="balanced", help="default: balanced")
    add("--level", type=integer, choices=range(4), default=2, help="Qiskit's level; default: 2")
    add("--qubits", type=integer, nargs="+", metavar="QUBIT", help="the physical qubits to use")
    add("-o", "--output", metavar="FILE", help="write the circuit: .qasm (OpenQASM 3) or .qpy")
    add("--plot", metavar="FILE", help="draw the plan on the device")
    add("--no-simulate", action="store_true", help="skip the check on Aer")
    return common


def _bethe_gate(args: argparse.Namespace) -> Gate:
    fields = {"h_left": args.h_left, "h_right": args.h_right}
    chain = XXZChain(args.length, args.delta, boundary=args.boundary, **fields)
    if args.roots is None:
        if args.refine:
            raise ValueError("--refine needs --roots to start from")
        return BetheStatePrep(chain, chain.ground_state_roots(args.m))
    if len(args.roots) != args.m:
        raise ValueError(f"--roots must list m={args.m} roots, got {len(args.roots)}")
    return BetheStatePrep(chain, chain.refine_roots(args.roots) if args.refine else args.roots)


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Parse the arguments. The result's ``gate(args)`` builds the gate."""
    parser = _Parser(
        prog="qiskit-dicke",
        description="Build a state's circuit for a device, count its gates and check it on Aer.",
        epilog="The state 'dicke' may be left out: qiskit-dicke 12 3 --device fez",
    )
    states, common = parser.add_subparsers(required=True, metavar="STATE"), _common_options()

    def state(name: str, summary: str, gate: Any, *integers: str) -> Any:
        command = states.add_parser(name, help=summary, description=summary, parents=[common])
        command.set_defaults(gate=gate)
        for argument in integers:
            command.add_argument(argument, type=integer)
        return command.add_argument

    add = state(
        "dicke",
        "the Dicke state of n qubits with k ones",
        lambda a: DickeGate(a.n, a.k, q=a.q, weights=a.weights, method=a.method),
        *("n", "k"),
    )
    add("--q", type=number, default=1, help="the deformation, such as 2 or 0.5+1j")
    add("--weights", type=number, nargs="+", metavar="W", help="one for each qubit")
    add("--method", type=_word, choices=METHODS)

    add = state(
        "symmetric",
        "a superposition of Dicke states",
        lambda a: SymmetricStatePrep(a.n, a.amplitudes, method=a.method),
        "n",
    )
    add("amplitudes", type=number, nargs="+", help="from weight 0 upwards")
    add("--method", type=_word, choices=METHODS)

    add = state(
        "fixed-weight",
        "any state with k ones",
        lambda a: FixedWeightStatePrep(a.n, a.k, a.amplitudes),
        *("n", "k"),
    )
    add("amplitudes", type=number, nargs="+", help="in ascending order of basis index")

    add = state("bethe", "an XXZ eigenstate with m down spins", _bethe_gate, "length", "m")
    add("--delta", type=real, required=True, help="the anisotropy")
    add("--boundary", type=_word, choices=("periodic", "open"), default="periodic")
    add("--h-left", type=real, default=0)
    add("--h-right", type=real, default=0)
    add("--roots", type=number, nargs="+", metavar="K", help="default: the lowest state's")
    add("--refine", action="store_true", help="solve the Bethe equations from --roots")

    add = state("qudit", "a qudit Dicke state", lambda a: QuditDickeGate(a.counts, q=a.q))
    add("counts", type=integer, nargs="+", help="the number of sites in each level")
    add("--q", type=number, default=1, help="the deformation")

    add = state("spin", "a spin-s Dicke state", lambda a: SpinDickeGate(a.n, a.k, a.spin), "n", "k")
    add("spin", type=real, help="1/2, 1, 3/2, …")

    if words and (name := words[0].lower().replace("_", "-")) in states.choices:
        words = [name, *words[1:]]
    elif words and words[0] not in ("-h", "--help") and not words[0].isalpha():
        words = ["dicke", *words]
    return parser.parse_args(words)
