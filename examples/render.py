"""Draws the README's picture with VTK: a viscometer cut open, with its spheres coloured by speed.

usage: fbm-dns run configs/viscometer.toml --out tall --set geometry.height=16mm \\
           --set geometry.inner_radius=7mm --set geometry.outer_radius=10mm \\
           --set mesh.cells_per_diameter=2 --set time.strain=0.2 --set output.snapshots=1
       python3 examples/render.py tall/snapshots 0 picture.png
"""

import math
import sys

import vtk

Colour = tuple[float, float, float]

VIRIDIS = [
    (0.27, 0.00, 0.33),
    (0.23, 0.32, 0.55),
    (0.13, 0.57, 0.55),
    (0.37, 0.79, 0.38),
    (0.99, 0.91, 0.14),
]
# The camera looks along y, so the side towards it is at 270 degrees.
OPENING_IN_CUP = (200.0, 340.0)
OPENING_IN_SPHERES = (255.0, 310.0)


def read(path: str) -> vtk.vtkUnstructuredGrid:
    reader = vtk.vtkHDFReader()
    reader.SetFileName(path)
    reader.Update()
    return reader.GetOutput()


def actor(source: vtk.vtkAlgorithm, colour: Colour) -> vtk.vtkActor:
    mapper = vtk.vtkPolyDataMapper()
    mapper.SetInputConnection(source.GetOutputPort())
    shown = vtk.vtkActor()
    shown.SetMapper(mapper)
    shown.GetProperty().SetColor(*colour)
    shown.GetProperty().SetSpecular(0.2)
    shown.GetProperty().SetSpecularPower(30)
    return shown


def turned(
    radii: tuple[float, float], heights: tuple[float, float], angles: tuple[float, float]
) -> vtk.vtkAlgorithm:
    """The solid that a rectangle sweeps round the axis."""
    section = vtk.vtkPlaneSource()
    section.SetOrigin(radii[0], 0, heights[0])
    section.SetPoint1(radii[1], 0, heights[0])
    section.SetPoint2(radii[0], 0, heights[1])
    solid = vtk.vtkRotationalExtrusionFilter()
    solid.SetInputConnection(section.GetOutputPort())
    solid.SetResolution(120)
    solid.SetAngle(angles[1] - angles[0])
    turn = vtk.vtkTransform()
    turn.RotateZ(angles[0])
    placed = vtk.vtkTransformPolyDataFilter()
    placed.SetInputConnection(solid.GetOutputPort())
    placed.SetTransform(turn)
    smooth = vtk.vtkPolyDataNormals()
    smooth.SetInputConnection(placed.GetOutputPort())
    return smooth


def spheres(centres: vtk.vtkUnstructuredGrid, colours: vtk.vtkScalarsToColors) -> vtk.vtkActor:
    """The spheres outside the opening, with their speed in mm/s."""
    points, radii, speeds = vtk.vtkPoints(), vtk.vtkFloatArray(), vtk.vtkFloatArray()
    speeds.SetName("speed")
    fields = centres.GetPointData()
    for index in range(centres.GetNumberOfPoints()):
        x, y, z = centres.GetPoint(index)
        if not OPENING_IN_SPHERES[0] < math.degrees(math.atan2(y, x)) % 360 < OPENING_IN_SPHERES[1]:
            points.InsertNextPoint(x, y, z)
            radii.InsertNextValue(fields.GetArray("radius").GetValue(index))
            speeds.InsertNextValue(1e3 * math.hypot(*fields.GetArray("velocity").GetTuple(index)))
    kept = vtk.vtkPolyData()
    kept.SetPoints(points)
    kept.GetPointData().SetScalars(radii)
    kept.GetPointData().AddArray(speeds)

    ball = vtk.vtkSphereSource()
    ball.SetRadius(1)
    ball.SetThetaResolution(20)
    ball.SetPhiResolution(20)
    balls = vtk.vtkGlyph3D()
    balls.SetInputData(kept)
    balls.SetSourceConnection(ball.GetOutputPort())
    shown = actor(balls, (1, 1, 1))
    shown.GetMapper().SetScalarModeToUsePointFieldData()
    shown.GetMapper().SelectColorArray("speed")
    shown.GetMapper().SetLookupTable(colours)
    return shown


def plain(text: vtk.vtkTextProperty) -> None:
    text.SetColor(0.1, 0.1, 0.1)
    text.SetFontSize(34)
    text.BoldOff()
    text.ItalicOff()
    text.ShadowOff()


def colour_bar(colours: vtk.vtkScalarsToColors) -> vtk.vtkActor2D:
    bar = vtk.vtkScalarBarActor()
    bar.SetLookupTable(colours)
    bar.SetTitle("speed, mm/s")
    bar.SetLabelFormat(" %.1f")
    bar.SetNumberOfLabels(6)
    bar.SetVerticalTitleSeparation(24)
    bar.UnconstrainedFontSizeOn()
    bar.SetPosition(0.85, 0.2)
    bar.SetPosition2(0.07, 0.6)
    plain(bar.GetTitleTextProperty())
    plain(bar.GetLabelTextProperty())
    return bar


def label(words: str, point: tuple[float, float, float], offset: tuple[int, int]) -> vtk.vtkActor2D:
    caption = vtk.vtkCaptionActor2D()
    caption.SetCaption(words)
    caption.SetAttachmentPoint(*point)
    caption.SetPosition(*offset)
    caption.SetPosition2(0.17, 0.05)
    caption.BorderOff()
    caption.ThreeDimensionalLeaderOff()
    caption.GetProperty().SetColor(0.1, 0.1, 0.1)
    caption.GetProperty().SetLineWidth(2)
    caption.GetTextActor().SetTextScaleModeToNone()
    plain(caption.GetCaptionTextProperty())
    return caption


def save(scene: vtk.vtkRenderer, picture: str) -> None:
    window = vtk.vtkRenderWindow()
    window.SetOffScreenRendering(True)
    window.SetSize(1400, 1000)
    window.AddRenderer(scene)
    window.Render()
    pixels = vtk.vtkWindowToImageFilter()
    pixels.SetInput(window)
    writer = vtk.vtkPNGWriter()
    writer.SetInputConnection(pixels.GetOutputPort())
    writer.SetFileName(picture)
    writer.Write()


def main(folder: str, index: int, picture: str) -> None:
    fluid, centres = (read(f"{folder}/{kind}_{index:05}.vtkhdf") for kind in ("fluid", "spheres"))
    _, cup, _, _, _, height = fluid.GetBounds()
    bob = min(math.hypot(*fluid.GetPoint(n)[:2]) for n in range(fluid.GetNumberOfPoints()))
    fastest = round(1e3 * fluid.GetPointData().GetArray("velocity").GetRange(-1)[1], 1)
    colours = vtk.vtkColorTransferFunction()
    for place, colour in enumerate(VIRIDIS):
        colours.AddRGBPoint(fastest * place / (len(VIRIDIS) - 1), *colour)

    scene, wall, whole = vtk.vtkRenderer(), 0.06 * cup, (0.0, 360.0)
    steel, brass = (0.72, 0.75, 0.8), (0.85, 0.82, 0.75)
    closed = (OPENING_IN_CUP[1], OPENING_IN_CUP[0] + 360)
    scene.AddActor(actor(turned((cup, cup + wall), (-wall, height + wall), closed), steel))
    scene.AddActor(actor(turned((0, cup + wall), (-2 * wall, -wall), whole), steel))
    scene.AddActor(actor(turned((0, bob), (-wall, height + wall), whole), brass))
    scene.AddActor(actor(turned((0, 0.15 * bob), (height, 1.4 * height), whole), brass))
    scene.AddActor(spheres(centres, colours))
    scene.AddActor2D(colour_bar(colours))
    scene.AddActor2D(label("bob, at rest", (-0.5 * bob, 0, height + wall), (-420, 140)))
    scene.AddActor2D(label("cup, turning", (-cup, -0.35 * cup, 0.4 * height), (-330, -70)))

    scene.SetBackground(1, 1, 1)
    vtk.vtkLightKit().AddLightsToRenderer(scene)
    scene.GetActiveCamera().SetPosition(0, -2.0 * cup, 0.95 * cup)
    scene.GetActiveCamera().SetViewUp(0, 0, 1)
    scene.ResetCamera()
    scene.GetActiveCamera().Zoom(1.25)
    scene.GetActiveCamera().SetWindowCenter(0, -0.15)
    save(scene, picture)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
