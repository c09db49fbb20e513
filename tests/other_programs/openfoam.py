"""Shears exported closures between plates in OpenFOAM, and compares the wall's stress with `eval`.

Usage: openfoam.py FBM_DNS PROJECT, in an empty folder and with OpenFOAM's programs on the path.
"""

import math
import re
import subprocess
import sys
from pathlib import Path

BINARY, PROJECT = sys.argv[1], Path(sys.argv[2])
FRACTION, VISCOSITY, DENSITY, SOLID, RADIUS = 0.4, 4e-5, 0.4, 3000, 2e-4
MATERIAL = (
    f"--volume-fraction {FRACTION} --fluid-viscosity {VISCOSITY} --fluid-density {DENSITY} "
    f"--particle-density {SOLID} --radius {RADIUS}"
)
# The table is linear between its rows.
TOLERANCE = 0.01
GAP = 1e-4
SIDES = '"(left|right)" { type cyclic; } defaultFaces { type empty; }'
CASE = {
    "system/blockMeshDict": f"""scale {GAP};
        vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1));
        blocks (hex (0 1 2 3 4 5 6 7) (2 8 1) simpleGrading (1 1 1));
        boundary (
            floor {{ type wall; faces ((0 1 5 4)); }}
            lid {{ type wall; faces ((3 7 6 2)); }}
            left {{ type cyclic; neighbourPatch right; faces ((0 4 7 3)); }}
            right {{ type cyclic; neighbourPatch left; faces ((1 2 6 5)); }}
        );""",
    "system/controlDict": """startFrom startTime; startTime 0; stopAt endTime; endTime 2000; deltaT 1;
        writeControl timeStep; writeInterval 2000; writePrecision 10;
        functions { stress {
            type wallShearStress; libs (fieldFunctionObjects); patches (floor); writeControl writeTime;
        } }""",
    "system/fvSchemes": """ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
        divSchemes { default Gauss linear; } laplacianSchemes { default Gauss linear corrected; }
        interpolationSchemes { default linear; } snGradSchemes { default corrected; }""",
    "system/fvSolution": """solvers {
            p { solver PCG; preconditioner DIC; tolerance 1e-9; maxIter 20; }
            U { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-12; }
        }
        SIMPLE { pRefCell 0; pRefValue 0; }
        relaxationFactors { fields { p 0.3; } equations { U 0.9; } }""",
    "constant/turbulenceProperties": "simulationType laminar;",
    "0/p": f"""dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
        boundaryField {{ "(floor|lid)" {{ type zeroGradient; }} {SIDES} }}""",
    "0/U": f"""dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0); boundaryField {{
        floor {{ type noSlip; }} lid {{ type fixedValue; value uniform (SPEED 0 0); }} {SIDES} }}""",
}
CLASSES = {"0/p": "volScalarField", "0/U": "volVectorField"}


def run(*words):
    ending = subprocess.run(words, capture_output=True, text=True, check=False)
    if ending.returncode:
        sys.exit(f"{words} failed:\n{ending.stdout[-2000:]}{ending.stderr}")
    return ending.stdout


def fbm(arguments):
    return run(BINARY, *arguments.split())


def viscosity_in_openfoam(closure, rate):
    """The relative viscosity that the floor's stress shows."""
    folder = Path(f"{closure}-{rate}")
    for name, text in CASE.items():
        path, kind = folder / name, CLASSES.get(name, "dictionary")
        path.parent.mkdir(parents=True, exist_ok=True)
        header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n"
        path.write_text(header + text.replace("SPEED", str(rate * GAP)))
    export = fbm(f"export {closure} --format openfoam {MATERIAL}")
    (folder / "constant/transportProperties").write_text(export)
    for program in ["blockMesh", "simpleFoam"]:
        run(program, "-case", str(folder))
    stresses = (folder / "postProcessing/stress/0/wallShearStress.dat").read_text()
    stress = abs(float(re.findall(r"\((\S+)", stresses)[-1]))
    return stress / rate * (FRACTION * SOLID + (1 - FRACTION) * DENSITY) / VISCOSITY


def boyer(number):
    """The volume fraction and the stress ratio at this viscous number."""
    root = math.sqrt(number)
    return 0.585 / (1 + root), 0.32 + 0.38 / (1 + 0.005 / number) + number + 2.5 * 0.585 * root


def fit(name, options, rows, header="volume_fraction,shear_rate,relative_viscosity"):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    Path(f"{name}.csv").write_text("\n".join(lines))
    fbm(f"fit {name}.csv {options} --out {name}.json")


def main():
    print("OpenFOAM", re.findall(r"OpenFOAM-(\w+)", run("simpleFoam", "-help"))[0])
    Path("grains.json").write_bytes((PROJECT / "examples/receiver-closure.json").read_bytes())
    newtonian = [(phi, 1, (1 - phi / 0.6) ** -2) for phi in [0.2, 0.3, 0.5]]
    fit("newtonian", "--model krieger-dougherty", newtonian)
    thinning = [
        (FRACTION, rate, 4 + 900 / math.sqrt(1 + rate)) for rate in [10**n for n in range(6)]
    ]
    fit("thinning", "--variable log-shear-rate", thinning)
    # The reference is the law of Boyer, Guazzelli and Pouliquen (2011) itself.
    friction = [(number, *boyer(number)) for number in [1, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001]]
    fit("friction", "--model friction-law", friction, "viscous_number,volume_fraction,stress_ratio")
    number = (0.585 / FRACTION - 1) ** 2
    own, theirs = boyer(number)[1] / number, viscosity_in_openfoam("friction.json", 10)
    has_failed = not abs(theirs / own - 1) < TOLERANCE
    print(f"friction.json: {theirs:.5g} for {own:.5g} ({theirs / own - 1:+.2%})")
    for closure, flag, factor, rates in [
        ("newtonian.json", None, 0, [10]),
        ("thinning.json", "--shear-rate", 1, [0.1, 7, 3000]),
        # The last two are far beyond the fitted range.
        ("grains.json", "--stokes", SOLID * RADIUS**2 / VISCOSITY, [20, 70, 2000, 30_000]),
    ]:
        for rate in rates:
            second = f"{flag} {factor * rate}" if flag else ""
            own = float(fbm(f"eval {closure} --volume-fraction {FRACTION} {second}"))
            theirs = viscosity_in_openfoam(closure, rate)
            has_failed |= not abs(theirs / own - 1) < TOLERANCE
            print(f"{closure} at {rate}/s: {theirs:.5g} for {own:.5g} ({theirs / own - 1:+.2%})")
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
