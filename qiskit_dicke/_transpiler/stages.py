"""The ``dicke`` init and layout stage plugins, and a pass manager that uses both.

Every ``transpile()`` imports this module, so the rest of the package is imported only on use.
"""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any

from qiskit.passmanager import ConditionalController
from qiskit.transpiler import PassManager
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)

from .context import is_all_to_all

if TYPE_CHECKING:
    from qiskit.providers import BackendV2
    from qiskit.transpiler import PassManagerConfig, StagedPassManager

_GATES_WITH_OBJECTIVE = (
    "bethe_state_prep",
    "dicke",
    "dicke_unitary",
    "fixed_weight_state_prep",
    "symmetric_compression",
    "symmetric_compression_dg",
    "symmetric_state_prep",
)


def _default_stage(name: str, config: PassManagerConfig, level: int | None) -> PassManager:
    stages = PassManagerStagePluginManager()
    return stages.get_passmanager_stage(name, "default", config, level) or PassManager()


class DickeInitStage(PassManagerStagePlugin):
    """Plans the gates on the device's live couplers, and then runs Qiskit's init stage."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage."""
        from qiskit.transpiler.passes import FilterOpNodes

        from .device import Device
        from .init_pass import PlanDickeGates
        from .placement import FENCE

        config = pass_manager_config
        default = _default_stage("init", config, optimization_level)
        # A placement is of use only if the layout stage will follow it.
        kept = config.layout_method == "dicke" or config.initial_layout is not None
        if not kept or is_all_to_all(config.coupling_map) or not config.qubits_initially_zero:
            return default
        device = Device.of(config.coupling_map, config.target)
        stage = PassManager(PlanDickeGates(device, config.initial_layout, config.hls_config))
        stage += default
        stage.append(FilterOpNodes(lambda node: node.label != FENCE))
        return stage


class DickeLayoutStage(PassManagerStagePlugin):
    """Applies the init stage's placement, or without one runs Qiskit's layout stage."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage."""
        from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

        from .device import Device
        from .init_pass import PLACED
        from .layout_pass import LayOutDickeGates, RouteOnLiveCouplers

        config = pass_manager_config
        default = _default_stage("layout", config, optimization_level)
        if is_all_to_all(config.coupling_map) or config.initial_layout is not None:
            return default
        device = Device.of(config.coupling_map, config.target)
        ours = PassManager(LayOutDickeGates(device, config.seed_transpiler))
        ours += generate_embed_passmanager(config.coupling_map)
        if config.routing_method in (None, "default", "sabre"):
            ours.append(RouteOnLiveCouplers(config.seed_transpiler))
        return PassManager(
            [
                ConditionalController(
                    default.to_flow_controller(), condition=lambda known: not known[PLACED]
                ),
                ConditionalController(
                    ours.to_flow_controller(), condition=lambda known: bool(known[PLACED])
                ),
            ]
        )


def generate_dicke_pass_manager(
    backend: BackendV2 | None = None,
    optimization_level: int = 2,
    *,
    optimize: str = "balanced",
    **options: Any,
) -> StagedPassManager:
    """Return Qiskit's preset pass manager with the ``dicke`` stages and vector recognition.

    Args:
        backend: The device.
        optimization_level: Qiskit's level, from 0 to 3.
        optimize: ``"count"``, ``"depth"`` or ``"balanced"``.
        **options: Further arguments of ``generate_preset_pass_manager``, such as
            ``initial_layout``. Entries of an ``hls_config`` take precedence over ``optimize``.
    """
    from qiskit.transpiler import generate_preset_pass_manager
    from qiskit.transpiler.passes import HLSConfig

    from .replacement import objective_of

    chosen = {"optimize": objective_of({"optimize": optimize})}
    methods = {name: [("default", dict(chosen))] for name in _GATES_WITH_OBJECTIVE}
    methods["state_preparation"] = [("dicke", dict(chosen))]
    config = copy.copy(options.pop("hls_config", None)) or HLSConfig()
    config.methods = methods | config.methods
    options = {"init_method": "dicke", "layout_method": "dicke", **options}
    return generate_preset_pass_manager(optimization_level, backend, hls_config=config, **options)
