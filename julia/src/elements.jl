"The types of element by name. Each ends in its number of nodes, whose order is Gmsh's."
const ELEMENT_TYPES = (
    segment2 = C.SWB_SEGMENT_2,
    triangle3 = C.SWB_TRIANGLE_3,
    quadrilateral4 = C.SWB_QUADRILATERAL_4,
    tetrahedron4 = C.SWB_TETRAHEDRON_4,
    hexahedron8 = C.SWB_HEXAHEDRON_8,
    prism6 = C.SWB_PRISM_6,
    pyramid5 = C.SWB_PYRAMID_5,
    segment3 = C.SWB_SEGMENT_3,
    triangle6 = C.SWB_TRIANGLE_6,
    quadrilateral9 = C.SWB_QUADRILATERAL_9,
    tetrahedron10 = C.SWB_TETRAHEDRON_10,
    hexahedron27 = C.SWB_HEXAHEDRON_27,
    prism18 = C.SWB_PRISM_18,
    pyramid14 = C.SWB_PYRAMID_14,
    point1 = C.SWB_POINT_1,
    quadrilateral8 = C.SWB_QUADRILATERAL_8,
    hexahedron20 = C.SWB_HEXAHEDRON_20,
    prism15 = C.SWB_PRISM_15,
    pyramid13 = C.SWB_PYRAMID_13,
)

function element_code(type::Symbol)::Int32
    haskey(ELEMENT_TYPES, type) && return ELEMENT_TYPES[type]
    throw(ArgumentError("there is no type of element $(repr(type)) among $(keys(ELEMENT_TYPES))"))
end

"The types of element that a call lists."
function listed_types(call::Function, arguments...)::Vector{Symbol}
    names = Dict(code => name for (name, code) in pairs(ELEMENT_TYPES))
    return [names[code] for code in listed(Int32, call, arguments...)]
end

nodes_in(type::Symbol)::Int = parse(Int, filter(isdigit, String(type)))

"A column of nodes for each element if all have one type, and otherwise a vector for each."
function by_element(nodes::Vector{Int}, types::Vector{Symbol})
    all(==(types[1]), types) && return reshape(nodes, nodes_in(types[1]), :)
    counts = Dict(type => nodes_in(type) for type in unique(types))
    stops = cumsum([counts[type] for type in types])
    return [nodes[stop-counts[type]+1:stop] for (type, stop) in zip(types, stops)]
end
