"""
    Body(mesh; conductivity = 1, heat_capacity = 1)

A copy of the mesh with physics: `capacity ∂y/∂t − div(conductivity ∇y) = loads`. It is insulated
until a condition is added. Its properties are `mesh`, `dimension` and `node_count`.

Where a call takes a value over the body, that is a number or a function of the coordinates:
`x -> …` on a rod, `(x, y) -> …` on a plate, `(x, y, z) -> …` anywhere.
"""
mutable struct Body <: Handle{C.swb_body}
    pointer::Ptr{C.swb_body}
    dimension::Int

    function Body(mesh::Mesh; conductivity::Union{Real,Tuple,Reals} = 1, heat_capacity::Real = 1)
        body = owned(new(created(C.swb_body, C.swb_body_new, mesh), mesh.dimension))
        return set_heat_capacity!(set_conductivity!(body, conductivity), heat_capacity)
    end
end

free(pointer::Ptr{C.swb_body}) = C.swb_body_free(pointer)

const BODY_PROPERTIES = (
    mesh = body -> Mesh(C.swb_body_mesh, body),
    node_count = body -> Int(C.swb_body_node_count(body)),
)

computed_properties(::Body) = BODY_PROPERTIES

const Region = Union{Name,Nothing}

"""
Sets the thermal conductivity, in W/(m K), of the whole body or of a `region`. It is a number, or
one for each axis: `(x, y, z)`, or `(x, y)` for a plate in that plane.
"""
function set_conductivity!(body::Body, value::Real; region::Region = nothing)::Body
    region === nothing && return change!(C.swb_body_set_conductivity, body, value)
    return change!(C.swb_body_set_region_conductivity, body, region, value)
end

function set_conductivity!(body::Body, along::Union{Tuple,Reals}; region::Region = nothing)::Body
    body.dimension <= length(along) <= 3 ||
        throw(DimensionMismatch("this body takes $(body.dimension) to 3 conductivities"))
    length(along) == 3 || is_within_axes(body, length(along)) ||
        throw(DimensionMismatch("a wire or a shell in space takes 3 conductivities"))
    x, y, z = (along..., 0, 0)
    region === nothing && return change!(C.swb_body_set_conductivity_by_axis, body, x, y, z)
    return change!(C.swb_body_set_region_conductivity_by_axis, body, region, x, y, z)
end

"Whether only the first `count` coordinates vary over the body."
function is_within_axes(body::Body, count::Int)::Bool
    rest = body.mesh.coordinates[count+1:end, :]
    return all(rest .== rest[:, 1])
end

"Sets the heat capacity per volume, in J/(m³ K), of the whole body or of a `region`."
function set_heat_capacity!(body::Body, value::Real; region::Region = nothing)::Body
    region === nothing && return change!(C.swb_body_set_heat_capacity, body, value)
    return change!(C.swb_body_set_region_heat_capacity, body, region, value)
end

function add_condition!(call::Function, body::Body, place::Tuple, field::Field, profile::Scaling)
    with_field(field, body.dimension) do shape...
        call(body, place..., shape..., or_null(profile))
    end
    return body
end

"Holds a boundary part at `temperature` times `profile`. Calls on the same part add up."
function add_dirichlet!(body::Body, boundary::Name, temperature::Field; profile::Scaling = nothing)
    return add_condition!(C.swb_body_add_dirichlet, body, (boundary,), temperature, profile)
end

"Lets `flux` times `profile`, in W/m², flow in through a boundary part. Calls add up."
function add_flux!(body::Body, boundary::Name, flux::Field; profile::Scaling = nothing)
    return add_condition!(C.swb_body_add_flux, body, (boundary,), flux, profile)
end

"Lets `transfer * (ambient * profile − y)` flow in through a boundary part. Calls add up."
function add_robin!(
    body::Body, boundary::Name, transfer::Real, ambient::Field; profile::Scaling = nothing,
)
    return add_condition!(C.swb_body_add_robin, body, (boundary, transfer), ambient, profile)
end

"Removes every condition on a boundary part."
function set_insulated!(body::Body, boundary::Name)::Body
    return change!(C.swb_body_set_insulated, body, boundary)
end

"""
    add_face_loss!(body, coefficient, ambient; region = nothing, profile = nothing)

Cools a plate through its faces, or a rod along its length: each unit of volume loses
`coefficient * (y − ambient * profile)`. The coefficient, in W/(m³ K), is `2h / thickness` for both
faces of a plate, and `h * perimeter / area` for a rod. Calls add up.
"""
function add_face_loss!(
    body::Body, coefficient::Real, ambient::Field;
    region::Region = nothing, profile::Scaling = nothing,
)
    call = region === nothing ? C.swb_body_add_face_loss : C.swb_body_add_region_face_loss
    place = region === nothing ? (coefficient,) : (region, coefficient)
    return add_condition!(call, body, place, ambient, profile)
end

"Removes every face loss."
clear_face_losses!(body::Body)::Body = change!(C.swb_body_clear_face_losses, body)

"The value for each node that `call(body, arguments..., length, values)` writes."
function at_nodes(call::Function, body::Body, arguments...)::Vector{Float64}
    values = zeros(body.node_count)
    check(call(body, arguments..., counted(values)...))
    return values
end

function nodal_vector(call::Function, body::Body, place::Tuple, field::Field)::Vector{Float64}
    values = zeros(body.node_count)
    with_field(field, body.dimension) do shape...
        call(body, place..., shape..., counted(values)...)
    end
    return values
end

"The values of a number or a function at the nodes, for a target or an initial state."
nodal_values(body::Body, field::Field) = nodal_vector(C.swb_body_interpolate, body, (), field)

"""
    volume_load(body, density; region = nothing)

The load of a power density, in W/m³, on the whole body or on a region. Over the whole body, the
density may also be a vector of values at the nodes.
"""
function volume_load(body::Body, density::Field; region::Region = nothing)::Vector{Float64}
    region === nothing && return nodal_vector(C.swb_body_function_load, body, (), density)
    return nodal_vector(C.swb_body_region_load, body, (region,), density)
end

function volume_load(body::Body, densities::Reals)::Vector{Float64}
    load = zeros(length(densities))
    check(C.swb_body_nodal_load(body, doubles(densities), counted(load)...))
    return load
end

"The load of a flux, in W/m², that enters through a boundary part."
function boundary_load(body::Body, boundary::Name, flux::Field)::Vector{Float64}
    return nodal_vector(C.swb_body_boundary_load, body, (boundary,), flux)
end

"A point: `x`, `(x, y)` or `(x, y, z)`."
const Point = Union{Real,Tuple,Reals}

function three_coordinates(body::Body, point::Point)::Tuple
    body.dimension <= length(point) <= 3 ||
        throw(DimensionMismatch("a point of this body has $(body.dimension) to 3 coordinates"))
    return (point..., 0, 0)[1:3]
end

"The load of a power, in W, that enters at a point: `x`, `(x, y)` or `(x, y, z)`."
function point_load(body::Body, point::Point, power::Real)::Vector{Float64}
    return at_nodes(C.swb_body_point_load, body, three_coordinates(body, point)..., power)
end

"The coefficients of the temperature at a point, for [`add_output!`](@ref)."
function point_output(body::Body, point::Point)::Vector{Float64}
    return at_nodes(C.swb_body_point_output, body, three_coordinates(body, point)...)
end

"The coefficients of the mean temperature of the whole body, or of a `region`."
function mean_output(body::Body; region::Region = nothing)::Vector{Float64}
    region === nothing && return at_nodes(C.swb_body_mean_output, body)
    return at_nodes(C.swb_body_region_output, body, region)
end

"The coefficients of the mean temperature of a boundary part."
boundary_output(body::Body, boundary::Name) = at_nodes(C.swb_body_boundary_output, body, boundary)
