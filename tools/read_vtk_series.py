"""Prints a VTK time series as meshio reads it: read_vtk_series.py FILE.pvd.

Each line is a label, a tab, and numbers.
"""

import sys
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import meshio  # type: ignore[import-untyped]


def show(label: str, numbers: Iterable[float]) -> None:
    line = label + "\t" + " ".join(repr(float(number)) for number in numbers) + "\n"
    sys.stdout.buffer.write(line.encode())


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    index = Path(sys.argv[1])
    for frame in ElementTree.parse(index).iter("DataSet"):
        mesh = meshio.read(index.parent / frame.attrib["file"])
        show("time", [float(frame.attrib["timestep"])])
        show("points", mesh.points.flat)
        for block in mesh.cells:
            show(block.type, block.data.flat)
        for name, values in mesh.point_data.items():
            show(name, values.flat)


if __name__ == "__main__":
    main()
