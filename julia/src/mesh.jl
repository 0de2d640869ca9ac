"""
    Mesh(coordinates, cells)
    Mesh(coordinates, cells, type)
    Mesh(coordinates, cells, types)

Cells with named regions and boundary parts. `coordinates` has a column for each node, and `cells` a
column of nodes for each cell. Without a type, they are segments, triangles or tetrahedra. A type
such as `:hexahedron8` or `:triangle6` takes its nodes in Gmsh's order. For mixed cells, give a
vector of nodes and a type for each. What looks like a mistake in the mesh is logged as a warning.

Its properties are `dimension`, `node_count`, `cell_count`, `measure`, `coordinates` (three rows),
`cells`, `cell_types`, `warnings`, and `regions` and `boundaries`, which map each name to a
[`Group`](@ref).
See also [`interval_mesh`](@ref), [`box_mesh`](@ref) and [`read_gmsh`](@ref).
"""
mutable struct Mesh <: Handle{C.swb_mesh}
    pointer::Ptr{C.swb_mesh}

    Mesh(call::Function, arguments...) = owned(new(created(C.swb_mesh, call, arguments...)))
end

free(pointer::Ptr{C.swb_mesh}) = C.swb_mesh_free(pointer)

function Mesh(coordinates::AbstractMatrix{<:Real}, cells::AbstractMatrix{<:Integer})
    axes, nodes = size(coordinates)
    dimension = max(size(cells, 1) - 1, 0)
    corners = zero_based("node", cells, nodes)
    arrays = (counted(coordinates)..., length(corners), corners)
    return with_warnings(Mesh(C.swb_mesh_new, dimension, axes, arrays...))
end

function Mesh(coordinates::AbstractMatrix{<:Real}, cells::AbstractMatrix{<:Integer}, type::Symbol)
    code = element_code(type)
    size(cells, 1) == nodes_in(type) ||
        throw(DimensionMismatch("each $type is a column of $(nodes_in(type)) nodes"))
    return typed_mesh(coordinates, cells, [code])
end

function Mesh(
    coordinates::AbstractMatrix{<:Real},
    cells::AbstractVector{<:AbstractVector{<:Integer}},
    types::AbstractVector{Symbol},
)
    codes = Int32[element_code(type) for type in types]
    length.(cells) == nodes_in.(types) ||
        throw(DimensionMismatch("each cell needs a type, and as many nodes as that type has"))
    return typed_mesh(coordinates, Int[node for cell in cells for node in cell], codes)
end

function typed_mesh(coordinates::AbstractMatrix, cells::AbstractArray, codes::Vector{Int32})::Mesh
    axes, count = size(coordinates)
    nodes = zero_based("node", cells, count)
    arrays = (counted(coordinates)..., length(codes), codes, length(nodes), nodes)
    return with_warnings(Mesh(C.swb_mesh_from_cells, axes, arrays...))
end

function mesh_warnings(mesh::Mesh)::Vector{String}
    count = C.swb_mesh_warning_count(mesh)
    return with_numbering_note.(listed_texts(count, C.swb_mesh_warning, mesh))
end

function with_warnings(mesh::Mesh)::Mesh
    foreach(warning -> @warn(warning), mesh_warnings(mesh))
    return mesh
end

"An interval in equal segments, with the ends `\"left\"` and `\"right\"`."
function interval_mesh(lower::Real, upper::Real, cells::Integer)::Mesh
    return Mesh(C.swb_mesh_interval, lower, upper, natural("cells", cells))
end

"""
    box_mesh(lower, upper, cells)

A rectangle or a cuboid between two corners, with `cells` equal parts along each axis. The sides are
`"left"` and `"right"` (x), `"bottom"` and `"top"` (the last axis), and `"front"` and `"back"`.
"""
function box_mesh(lower::Union{Tuple,Reals}, upper::Union{Tuple,Reals}, cells::Union{Tuple,Reals})
    length(lower) == length(upper) == length(cells) in 2:3 ||
        throw(DimensionMismatch("lower, upper and cells must all have 2 entries, or all 3"))
    call = length(cells) == 2 ? C.swb_mesh_rectangle : C.swb_mesh_cuboid
    return Mesh(call, doubles(lower), doubles(upper), [natural("cells", count) for count in cells])
end

"""
Reads a Gmsh file of format 1, 2 or 4. Its physical groups become regions and boundary parts. What
looks like a mistake in the mesh is logged as a warning.
"""
read_gmsh(path::AbstractString)::Mesh = with_warnings(Mesh(C.swb_mesh_read_gmsh, path))

"""
A region or a boundary part, with its `dimension` and its `measure`. The `indices` of a region are
its cells. Those of a boundary part have a column of nodes for each element, or a vector for each
if their types differ.
"""
struct Group
    dimension::Int
    measure::Float64
    indices::Union{VecOrMat{Int},Vector{Vector{Int}}}
end

function Group(mesh::Mesh, kind::Int32, name::String)
    dimension = Int(fetched(Csize_t, C.swb_mesh_group_dimension, mesh, kind, name))
    measure = fetched(Cdouble, C.swb_mesh_group_measure, mesh, kind, name)
    indices = listed(Int64, C.swb_mesh_group_indices, mesh, kind, name) .+ 1
    kind == C.SWB_REGION && return Group(dimension, measure, indices)
    types = listed_types(C.swb_mesh_boundary_types, mesh, name)
    return Group(dimension, measure, by_element(indices, types))
end

function group_names(mesh::Mesh, kind::Int32)::Vector{String}
    return listed_texts(C.swb_mesh_group_count(mesh, kind), C.swb_mesh_group_name, mesh, kind)
end

function groups(mesh::Mesh, kind::Int32)::Dict{String,Group}
    return Dict(name => Group(mesh, kind, name) for name in group_names(mesh, kind))
end

const MESH_PROPERTIES = (
    dimension = mesh -> Int(C.swb_mesh_dimension(mesh)),
    node_count = mesh -> Int(C.swb_mesh_node_count(mesh)),
    cell_count = mesh -> Int(C.swb_mesh_cell_count(mesh)),
    measure = mesh -> C.swb_mesh_measure(mesh),
    coordinates = mesh -> reshape(listed(Cdouble, C.swb_mesh_coordinates, mesh), 3, :),
    cells = mesh -> by_element(listed(Int64, C.swb_mesh_cells, mesh) .+ 1, mesh.cell_types),
    cell_types = mesh -> listed_types(C.swb_mesh_cell_types, mesh),
    warnings = mesh_warnings,
    regions = mesh -> groups(mesh, C.SWB_REGION),
    boundaries = mesh -> groups(mesh, C.SWB_BOUNDARY),
)

computed_properties(::Mesh) = MESH_PROPERTIES

"""
    add_region!(mesh, name, cells)
    add_region!(mesh, name, inside)

Names some cells: those listed, or those at whose centre `inside(x, …)` is true.
"""
function add_region!(mesh::Mesh, name::Name, cells::AbstractVector{<:Integer})::Mesh
    indices = zero_based("cell", cells, mesh.cell_count)
    return change!(C.swb_mesh_add_region, mesh, name, length(indices), indices)
end

function add_region!(mesh::Mesh, name::Name, inside::Function)::Mesh
    return add_group!(C.swb_mesh_add_region_where, mesh, name, inside)
end

"""
    add_boundary!(mesh, name, facets)
    add_boundary!(mesh, name, inside)

Names some facets: a column of `mesh.dimension` corners for each, so any three of a quadrilateral,
or those on the outside of the mesh at all of whose corners `inside(x, …)` is true.
"""
function add_boundary!(mesh::Mesh, name::Name, facets::AbstractMatrix{<:Integer})::Mesh
    size(facets, 1) == mesh.dimension ||
        throw(DimensionMismatch("each facet is a column of $(mesh.dimension) corners"))
    nodes = zero_based("node", facets, mesh.node_count)
    return change!(C.swb_mesh_add_boundary, mesh, name, length(nodes), nodes)
end

function add_boundary!(mesh::Mesh, name::Name, inside::Function)::Mesh
    return add_group!(C.swb_mesh_add_boundary_where, mesh, name, inside)
end

function add_group!(call::Function, mesh::Mesh, name::Name, inside::Function)::Mesh
    with_field((_, shape, data) -> call(mesh, name, shape, data), inside, mesh.dimension)
    return mesh
end
