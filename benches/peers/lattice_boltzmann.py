"""Seconds that lbmpy's D3Q19 kernel with partially saturated cells needs for strain 10.

The cell is 5 diameters wide at 10 nodes a diameter, which takes 150,000 steps at Re_p = 0.01.
Only the kernel is timed: no boundaries, no mapping of spheres, no forces on them and no contacts.
"""

import time

import numpy as np
import pystencils as ps
from lbmpy import LBMConfig, LBMOptimisation, LBStencil, Method, Stencil
from lbmpy.creationfunctions import create_lb_update_rule
from lbmpy.partially_saturated_cells import PSMConfig

NODES = 50
STEPS = 150_000


def best_target() -> ps.Target:
    """The widest vector instructions of this processor."""
    with open("/proc/cpuinfo", encoding="utf-8") as info:
        flags = info.read().split()
    return ps.Target.X86_AVX512 if "avx512f" in flags else ps.Target.X86_AVX


def main() -> None:
    target = best_target()
    data = ps.create_data_handling((NODES,) * 3, default_layout="fzyx")
    sizes = {"source": 19, "sink": 19, "solid": 1, "solid_velocity": 3}
    fields = {name: data.add_array(name, values_per_cell=n) for name, n in sizes.items()}
    for name in fields:
        data.fill(name, 0.0, ghost_layers=True)
    data.fill("solid", 0.43, ghost_layers=True)

    cells = PSMConfig(
        fraction_field=fields["solid"], object_velocity_field=fields["solid_velocity"]
    )
    method = LBMConfig(
        stencil=LBStencil(Stencil.D3Q19), method=Method.SRT, relaxation_rate=1.0, psm_config=cells
    )
    tuning = LBMOptimisation(
        symbolic_field=fields["source"], symbolic_temporary_field=fields["sink"], cse_global=True
    )
    rule = create_lb_update_rule(lbm_config=method, lbm_optimisation=tuning)
    config = ps.CreateKernelConfig(target=target)
    config.cpu.vectorize.enable = True
    config.cpu.vectorize.assume_inner_stride_one = True
    kernel = ps.create_kernel(rule, config).compile()

    seconds = []
    for _ in range(200):
        start = time.perf_counter()
        data.run_kernel(kernel)
        seconds.append(time.perf_counter() - start)
        data.swap("source", "sink")
    print("instruction_set", target.name)
    print("million_updates", f"{NODES**3 / np.min(seconds) / 1e6:.1f}")
    print("seconds_for_strain_10", f"{STEPS * np.min(seconds):.1f}")


if __name__ == "__main__":
    main()
