"""Opens a run's snapshots in ParaView, and applies the filters that the manual names.

Usage: pvpython snapshots.py FBM_DNS, in an empty folder.
"""

import csv
import json
import math
import subprocess
import sys
from pathlib import Path

from paraview import servermanager, simple

SIZE = 3.5e-3
CASE = f"""geometry = {{ kind = "shear-cell", size = {SIZE}, shear_rate = 1 }}
fluid = {{ viscosity = 1, density = 1000 }}
particles = {{ diameter = 1e-3, volume_fraction = 0.4, aspect_ratio = 1.5 }}
contact.friction = 0.5
time.strain = 1.2
output.snapshots = 4
"""


def rows(name):
    return list(csv.DictReader(Path("o", name).read_text().splitlines()))


def at_end(source, time):
    source.UpdatePipeline(time)
    return source.GetDataInformation()


def main():
    print(simple.GetParaViewSourceVersion())
    Path("case.toml").write_text(CASE)
    subprocess.run([sys.argv[1], "run", "case.toml", "--out", "o"], capture_output=True, check=True)
    summary = json.loads(Path("o/summary.json").read_text())
    end = summary["time"]
    fluid, spheres, contacts, surfaces = series = [
        simple.OpenDataFile(f"o/snapshots-hdf/{kind}.hdf.series")
        for kind in ["fluid", "spheres", "contacts", "surfaces"]
    ]
    for reader in series:
        assert len(reader.TimestepValues) == 4 and math.isclose(reader.TimestepValues[-1], end)

    integrals = simple.IntegrateVariables(simple.Tetrahedralize(fluid))
    at_end(integrals, end)
    solid = servermanager.Fetch(integrals).GetPointData().GetArray("solid").GetValue(0)
    assert math.isclose(solid / SIZE**3, summary["volume_fraction"], rel_tol=0.05)

    assert at_end(spheres, end).GetNumberOfPoints() == summary["particles"]
    fastest = max(float(row["vx"]) for row in rows("particles.csv"))
    assert math.isclose(spheres.PointData["velocity"].GetRange(0)[1], fastest, rel_tol=1e-6)
    glyphs = simple.Glyph(spheres, GlyphType="Sphere", GlyphMode="All Points")
    glyphs.ScaleArray, glyphs.ScaleFactor = ["POINTS", "radius"], 2
    assert SIZE < at_end(glyphs, end).GetBounds()[5] < SIZE + 0.5e-3

    loads = [float(row["load"]) for row in rows("contacts.csv")]
    assert at_end(contacts, end).GetNumberOfCells() == len(loads) > 0
    tubes = simple.Tube(simple.ExtractSurface(contacts), Scalars="load", VaryRadius="By Scalar")
    assert at_end(tubes, end).GetNumberOfCells() >= 6 * len(loads)
    assert math.isclose(tubes.PointData["load"].GetRange()[1], max(loads), rel_tol=1e-6)

    lowest, highest = at_end(surfaces, end).GetBounds()[2:4]
    assert 0 < lowest < 0.1 * SIZE and 0.9 * SIZE < highest < SIZE
    print("the fluid, the spheres, the force chains and the surfaces are as the run has them")


if __name__ == "__main__":
    main()
