"""Draws a viscometer's snapshot with VTK: spheres and the fluid under them, coloured by speed.

usage: python3 examples/render.py results/viscometer/snapshots 0 picture.png
"""

import sys

import vtk


def actor(source: vtk.vtkAlgorithm, colours: vtk.vtkColorTransferFunction) -> vtk.vtkActor:
    mapper = vtk.vtkDataSetMapper()
    mapper.SetInputConnection(source.GetOutputPort())
    mapper.SetScalarModeToUsePointFieldData()
    mapper.SelectColorArray("velocity")
    mapper.SetLookupTable(colours)
    shown = vtk.vtkActor()
    shown.SetMapper(mapper)
    return shown


def read(path: str) -> vtk.vtkHDFReader:
    reader = vtk.vtkHDFReader()
    reader.SetFileName(path)
    reader.Update()
    return reader


def main(folder: str, index: int, picture: str) -> None:
    fluid, centres = (read(f"{folder}/{kind}_{index:05}.vtkhdf") for kind in ("fluid", "spheres"))
    _, radius, _, _, _, height = fluid.GetOutput().GetBounds()
    fastest = fluid.GetOutput().GetPointData().GetArray("velocity").GetRange(-1)[1]
    colours = vtk.vtkColorTransferFunction()
    colours.SetVectorModeToMagnitude()
    for share, colour in enumerate([(0.1, 0.25, 0.6), (0.35, 0.75, 0.75), (1.0, 0.85, 0.3)]):
        colours.AddRGBPoint(fastest * share / 2, *colour)

    ball = vtk.vtkSphereSource()
    ball.SetRadius(1)
    ball.SetThetaResolution(32)
    ball.SetPhiResolution(32)
    spheres = vtk.vtkGlyph3D()
    spheres.SetInputConnection(centres.GetOutputPort())
    spheres.SetSourceConnection(ball.GetOutputPort())
    spheres.SetInputArrayToProcess(0, 0, 0, 0, "radius")

    lower_part = vtk.vtkExtractUnstructuredGrid()
    lower_part.SetInputConnection(fluid.GetOutputPort())
    lower_part.SetExtent(-2 * radius, 2 * radius, -2 * radius, 2 * radius, -height, 0.45 * height)

    scene = vtk.vtkRenderer()
    scene.SetBackground(1, 1, 1)
    scene.AddActor(actor(spheres, colours))
    scene.AddActor(actor(lower_part, colours))
    vtk.vtkLightKit().AddLightsToRenderer(scene)
    scene.GetActiveCamera().SetPosition(0, -2.0 * radius, 1.7 * radius)
    scene.GetActiveCamera().SetViewUp(0, 0, 1)
    scene.ResetCamera()
    scene.GetActiveCamera().Zoom(1.65)

    window = vtk.vtkRenderWindow()
    window.SetOffScreenRendering(True)
    window.SetSize(760, 520)
    window.AddRenderer(scene)
    window.Render()
    pixels = vtk.vtkWindowToImageFilter()
    pixels.SetInput(window)
    writer = vtk.vtkPNGWriter()
    writer.SetInputConnection(pixels.GetOutputPort())
    writer.SetFileName(picture)
    writer.Write()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
