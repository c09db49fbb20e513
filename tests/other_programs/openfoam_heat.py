"""Cools a gas in a bed in OpenFOAM's two-fluid solvers, with an exported Nusselt number.

The gas's excess temperature falls along the bed by the closure's exchange coefficient. OpenFOAM's
own reader then opens an exported conductivity.
Usage: openfoam_heat.py FBM_DNS, in an empty folder and with OpenFOAM's programs on the path.
"""

import re
import sys
from pathlib import Path

import openfoam_drag as bed
from openfoam_drag import BINARY, CELLS, DENSITY, DIAMETER, LENGTH, VISCOSITY, run

TABLE = "phi,bed_reynolds,prandtl,nusselt\n0.02,20,1,4.1\n0.02,100,1,7.6\n0.3,20,1,10\n0.3,100,1,16\n"
# At a Prandtl number of 1.
CAPACITY, CONDUCTIVITY = 1000, 1000 * VISCOSITY
TOLERANCE = 0.01


def coefficient_in_openfoam(solver, entry, fraction, speed):
    """With upwind differences, the excess falls from cell to cell by a factor that tells it."""
    files = bed.case(fraction, speed)
    drag = "{ type SchillerNaumann; residualRe 1e-3; swarmCorrection { type none; } }"
    phases = files["constant/phaseProperties"].replace("DRAG", drag)
    files["constant/phaseProperties"] = phases.replace(
        "heatTransfer ();", f"heatTransfer ((solid in gas) {entry});"
    )
    files["system/controlDict"] = files["system/controlDict"].replace("fbmDrag", "fbmHeat")
    files["system/fvSchemes"] = files["system/fvSchemes"].replace("Phi.gas,U.gas.", "Phi.gas,.*")
    files["0/T.gas"] = bed.field("0 0 0 1", 300, "{ type fixedValue; value uniform 400; }")
    folder = Path(solver, f"heat-{fraction}-{speed}")
    bed.solve(solver, folder, files)
    cells = re.findall(r"\(([^()]*)\)", (folder / "0.5/T.gas").read_text())[0].split()
    factor, width = (float(cells[1]) - 300) / (float(cells[2]) - 300), LENGTH / CELLS
    conducted = (1 - fraction) * CONDUCTIVITY * (factor - 2 + 1 / factor) / width**2
    return DENSITY * CAPACITY * speed * (factor - 1) / width + conducted


def has_its_conductivity():
    Path("paste.csv").write_text("phi,relative_conductivity\n0.2,1.715\n0.4,2.955\n")
    run(BINARY, "fit", "paste.csv", "--out", "paste.json")
    flags = ["--format", "openfoam", "--volume-fraction", "0.4", "--fluid-conductivity", "2"]
    Path("paste").write_text(run(BINARY, "export", "paste.json", *flags))
    kappa = float(run("foamDictionary", "paste", "-entry", "transport/kappa", "-value"))
    print(f"foamDictionary reads a kappa of {kappa} for {2 * 2.955}")
    return abs(kappa / (2 * 2.955) - 1) < 1e-5


def main():
    Path("heat.csv").write_text(TABLE)
    run(BINARY, "fit", "heat.csv", "--out", "heat.json")
    source = run(BINARY, "export", "heat.json", "--format", "openfoam")
    entry = re.findall(r"^//   (\{ type fbmHeat.*)$", source, re.MULTILINE)[0]
    has_failed = not has_its_conductivity()
    for solver in bed.FOLDERS:
        bed.build(solver, source, "fbmHeat")
        for fraction, reynolds in [(0.02, 50), (0.3, 100)]:
            point = f"--volume-fraction {fraction} --reynolds {reynolds}".split()
            nusselt = float(run(BINARY, "eval", "heat.json", *point))
            own = 6 * fraction * CONDUCTIVITY * nusselt / DIAMETER**2
            speed = reynolds * VISCOSITY / (DENSITY * DIAMETER)
            theirs = coefficient_in_openfoam(solver, entry, fraction, speed)
            has_failed |= not abs(theirs / own - 1) < TOLERANCE
            print(solver, *point, f"{theirs:.5g} W/(m3 K) for {own:.5g} ({theirs / own - 1:+.3%})")
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
