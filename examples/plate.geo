// A plate of 20 cm by 10 cm with a hole, two heater pads and a cooled edge. Lengths are in metres.
// plate.msh is made from it by: gmsh -2 plate.geo
SetFactory("OpenCASCADE");

Rectangle(1) = {0, 0, 0, 0.2, 0.1};
Disk(2) = {0.1, 0.05, 0, 0.02};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

Rectangle(4) = {0.03, 0.055, 0, 0.03, 0.03};
Rectangle(5) = {0.14, 0.03, 0, 0.03, 0.03};
BooleanFragments{Surface{3, 4, 5}; Delete;}{}

slack = 1e-4;
Physical Surface("plate") = Surface{:};
Physical Surface("left heater") = {4};
Physical Surface("right heater") = {5};
Physical Curve("cooled edge") = Curve In BoundingBox{-slack, -slack, -slack, 0.2 + slack, slack, slack};
Physical Curve("hole") = Curve In BoundingBox{0.08 - slack, 0.03 - slack, -slack, 0.12 + slack, 0.07 + slack, slack};

Mesh.MeshSizeMin = 0.0075;
Mesh.MeshSizeMax = 0.0075;
Mesh.MshFileVersion = 4.1;
