"""Prints what VTK finds in each .vtu file of a folder: measure_with_vtk.py FOLDER.

A line holds the file's name, the least and the total signed measure of its cells, and the range of
its scalars.
"""

import sys
from pathlib import Path

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for path in sorted(Path(sys.argv[1]).glob("*.vtu")):
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(path))
        sizes = vtkCellSizeFilter()
        sizes.SetInputConnection(reader.GetOutputPort())
        sizes.Update()
        grid = reader.GetOutput()
        name = ("Length", "Area", "Volume")[grid.GetCell(0).GetCellDimension() - 1]
        measures = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray(name))
        scalars = grid.GetPointData().GetScalars()
        print(path.name, measures.min(), measures.sum(), *scalars.GetRange())


if __name__ == "__main__":
    main()
