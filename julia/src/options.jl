"An option: `type` is `Float64`, `Int64` or `Symbol`, and `values` its limits or its choices."
struct OptionInfo
    name::Symbol
    type::DataType
    values::Union{NTuple{2,Float64},Vector{Symbol}}
    range::String
    default::String
    help::String
end

const OPTION_TYPES =
    Dict(C.SWB_OPTION_REAL => Float64, C.SWB_OPTION_INTEGER => Int64, C.SWB_OPTION_TEXT => Symbol)

option_entries()::UnitRange{Int} = 0:Int(C.swb_option_count())-1
option_name(entry::Int)::Symbol = Symbol(unsafe_string(C.swb_option_name(entry)))
option_type(entry::Int)::DataType = OPTION_TYPES[C.swb_option_type(entry)]

"An unknown name passes for a real option, so that the library can suggest the nearest."
function option_type(name::Symbol)::DataType
    found = findfirst(entry -> option_name(entry) == name, option_entries())
    return found === nothing ? Float64 : option_type(found - 1)
end

function option_values(entry::Int)::Union{NTuple{2,Float64},Vector{Symbol}}
    if option_type(entry) == Symbol
        choices = 0:Int(C.swb_option_choice_count(entry))-1
        return [Symbol(unsafe_string(C.swb_option_choice(entry, choice))) for choice in choices]
    end
    least, most = Ref{Cdouble}(), Ref{Cdouble}()
    check(C.swb_option_limits(entry, least, most))
    return (least[], most[])
end

"Every option, with its type, range, default and a line of help."
function options()::Vector{OptionInfo}
    return map(option_entries()) do entry
        texts = (C.swb_option_range(entry), C.swb_option_default(entry), C.swb_option_help(entry))
        OptionInfo(
            option_name(entry), option_type(entry), option_values(entry), unsafe_string.(texts)...,
        )
    end
end

option_setters(::Solver)::NamedTuple = (
    real = C.swb_solver_set_real,
    integer = C.swb_solver_set_integer,
    text = C.swb_solver_set_text,
    automatic = C.swb_solver_set_automatic,
)

option_setters(::Node)::NamedTuple = (
    real = C.swb_node_set_real,
    integer = C.swb_node_set_integer,
    text = C.swb_node_set_text,
    automatic = C.swb_node_set_automatic,
)

function set_option!(owner::Union{Solver,Node}, name::Symbol, value::Real)
    set = option_setters(owner)
    whole = option_type(name) == Int64 && isinteger(value) && abs(value) <= typemax(Int64)
    return change!(whole ? set.integer : set.real, owner, name, value)
end

function set_option!(owner::Union{Solver,Node}, name::Symbol, value::Name)
    set = option_setters(owner)
    automatic = Symbol(value) == :automatic && option_type(name) != Symbol
    return automatic ? change!(set.automatic, owner, name) : change!(set.text, owner, name, value)
end

"""
    set_options!(solver; options...)
    set_options!(node; options...)

Sets options in order, such as `rel_gap = 1e-3, time_limit = 10, method = :certified`. One whose
default is automatic takes `:automatic`. `SwitchBound.options()` lists them all.
"""
function set_options!(owner::Union{Solver,Node}; options...)
    for (name, value) in options
        set_option!(owner, name, value)
    end
    return owner
end

"The value of an option: a number, a `Symbol` for a choice, or `:automatic`."
function get_option(solver::Solver, name::Symbol)::Union{Float64,Int64,Symbol}
    type = option_type(name)
    type == Int64 && return fetched(Int64, C.swb_solver_get_integer, solver, name)
    if type == Symbol
        return Symbol(unsafe_string(fetched(Cstring, C.swb_solver_get_text, solver, name)))
    end
    value = fetched(Cdouble, C.swb_solver_get_real, solver, name)
    return isnan(value) ? :automatic : value
end
