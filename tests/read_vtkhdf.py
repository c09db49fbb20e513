"""Prints what VTK's own reader finds in a VTKHDF file, as JSON."""

import json
import sys

from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOHDF import vtkHDFReader

reader = vtkHDFReader()
reader.SetFileName(sys.argv[1])
reader.Update()
grid = reader.GetOutput()
points = grid.GetPointData()
names = [points.GetArrayName(n) for n in range(points.GetNumberOfArrays())]
found = {
    "points": grid.GetNumberOfPoints(),
    "bounds": grid.GetBounds(),
    "ranges": {name: points.GetArray(name).GetRange(0) for name in names},
}

if "solid" in names:
    tetrahedra = vtkDataSetTriangleFilter()
    tetrahedra.SetInputData(grid)
    integrals = vtkIntegrateAttributes()
    integrals.SetInputConnection(tetrahedra.GetOutputPort())
    integrals.Update()
    sums = integrals.GetOutput()
    found["volume"] = sums.GetCellData().GetArray("Volume").GetValue(0)
    found["integrals"] = {name: sums.GetPointData().GetArray(name).GetValue(0) for name in names}

print(json.dumps(found))
