"""Small mesh files. Each is a unit square of two triangles or a unit cube, unless it says not."""

GMSH_2 = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "base é"
2 1 "body"
2 3 "all"
$EndPhysicalNames
$Nodes
5
1 0 0 7
2 1 0 7
30 1 1 7
4 0 1 7
9 5 5 5
$EndNodes
$Elements
6
1 1 2 1 1 1 2
2 1 2 8 1 2 30
3 2 2 1 1 1 2 30
4 2 2 3 1 1 2 30
5 2 3 1 1 0 1 4 30
6 2 2 3 1 1 4 30
$EndElements
"""

GMSH_4 = """$MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "base é"
2 1 "body"
2 3 "all"
$EndPhysicalNames
$Entities
0 3 1 0
1 0 0 0 1 0 0 1 1 0
2 1 0 0 1 1 0 1 8 0
3 0 1 0 1 1 0 0 0
1 0 0 0 1 1 0 2 1 3 0
$EndEntities
$Nodes
2 4 1 4
1 1 1 2
1
2
0 0 0 0.0
1 0 0 1.0
2 1 0 2
3
4
1 1 0
0 1 0
$EndNodes
$Elements
4 4 1 4
1 1 1 1
1 1 2
1 2 1 1
2 2 3
1 3 1 1
3 3 4
2 1 3 1
4 1 2 3 4
$EndElements
"""

# Two cubes: the second is moved by 10 in x, and then turned by 90 degrees about z.
ABAQUS = """*Heading
** é
*part, name=Cube
*NODE, nset=Corners
1, 0, 0, 0
2, 1., 0, 0
3, 1, 1, 0
4, 0, 1
*Node
5, 0, 0, 1.0D0
6, 1, 0, 1
7, 1, 1, 1
8, 0, 1, 1
*Element, type=c3d8r,
 elset=Solid
1, 1, 2, 3, 4,
5, 6, 7, 8
*Nset, nset=Lid, generate
5, 8, 1
*Surface, name=Right
solid, S4
*End Part
*Assembly, name=A
*Instance, name=One, part=CUBE
*End Instance
*Instance, name="Two", part=Cube
10., 0., 0.
0., 0., 0., 0., 0., 1., 90.
*End Instance
*Elset, elset=Far, instance=two
1,
*Surface, type=ELEMENT, name=Under
Two.Solid, S1
*End Assembly
"""

# A wedge and a tetrahedron on top of it: volumes 1/2 and 1/6.
NASTRAN = """SOL 101
CEND
BEGIN BULK
$ é
GRID    1               0.      0.      0.
GRID,2,,1.,0.,0.
GRID*   3                               0.              10.-1
*       0.
grid\t4\t\t0.\t0.\t1.D0
GRID    5               1.0000000.00E+001.000000
GRID,6,0,,1.,.1+1
GRID,7,,0.,0.,2.
CPENTA  1       4       1       2       3       4       5       6
CTETRA,2,5,4,5,6,7,,,+A
+A,,,,
CTRIA3  3       9       1       2       3
ENDDATA
"""

MEDIT = """MeshVersionFormatted 1
# é
Dimension
2
Vertices 4
0 0 0
1.00000001 0 0
1.00000001 1 0
0 1 0
Edges
1
1 2 5
Corners 1 1
Triangles
2
1 2 3 1
1 4 3 2
End
"""

SAMPLES = {"2.msh": GMSH_2, "4.msh": GMSH_4, "a.inp": ABAQUS, "n.bdf": NASTRAN, "m.mesh": MEDIT}
