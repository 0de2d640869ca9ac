# Julia's values in the form that the library takes.

const Reals = AbstractVector{<:Real}
const Name = Union{AbstractString,Symbol}

doubles(values::Vector{Float64})::Vector{Float64} = values
doubles(values::Union{AbstractArray,Tuple})::Vector{Float64} = vec(collect(Float64, values))

"An array as the two arguments `length, pointer`."
counted(values::AbstractArray)::Tuple{Int,Vector{Float64}} = (length(values), doubles(values))

"The library's number for one of `count` things that Julia numbers from 1."
function zero_based(what::AbstractString, index::Integer, count::Integer)::Int64
    1 <= index <= count || throw(ArgumentError("there is no $what $index among 1:$count"))
    return index - 1
end

"The same where only the library knows the count."
function zero_based(what::AbstractString, index::Integer)::Int64
    index >= 1 || throw(ArgumentError("there is no $what $index: the first is 1"))
    return index - 1
end

function zero_based(what::AbstractString, indices::AbstractArray{<:Integer}, count::Integer)
    return Int64[zero_based(what, index, count) for index in vec(indices)]
end

switch_index(owner::Handle, switch::Integer)::Int64 =
    zero_based("switch", switch, owner.switches)

function natural(what::AbstractString, count::Integer)::Csize_t
    count >= 0 || throw(ArgumentError("$what is $count, but must not be negative"))
    return count
end

"The constant that `name` stands for among `choices`."
function chosen(what::AbstractString, name::Symbol, choices::NamedTuple)::Int32
    haskey(choices, name) && return choices[name]
    known = join(repr.(keys(choices)), ", ", " or ")
    throw(ArgumentError("$what is $(repr(name)), but must be $known"))
end

const STARTS = (off = C.SWB_START_OFF, on = C.SWB_START_ON, free = C.SWB_START_FREE)
const INTERPOLATIONS = (constant = C.SWB_PIECEWISE_CONSTANT, linear = C.SWB_PIECEWISE_LINEAR)

"One dwell time for both spells, or `(on, off)`."
const Dwell = Union{Real,Tuple{Real,Real},NamedTuple}

on_and_off(both::Real)::NTuple{2,Float64} = (both, both)
on_and_off(pair::Tuple{Real,Real})::NTuple{2,Float64} = pair
on_and_off(named::NamedTuple)::NTuple{2,Float64} = ((; on = 0, off = 0) -> (on, off))(; named...)

"Where a function of time is sampled: at each time, or in the middle of each constant piece."
function sample_times(times::Reals, interpolation::Symbol)::Vector{Float64}
    return interpolation == :constant ? (times[1:end-1] .+ times[2:end]) ./ 2 : doubles(times)
end
