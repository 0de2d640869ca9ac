"""
    TimeProfile(times, values; interpolation = :linear)
    TimeProfile(times, f; interpolation = :linear)
    TimeProfile(value)

A scalar function of time that scales a source, a target term or boundary data, or is a price or a
bound on an output. The times run from 0 to the horizon or beyond. There is a value for each time,
or with `:constant` for each interval.
A function `f(t)` is sampled there. `profile(t)` is the value at a time.
"""
mutable struct TimeProfile <: Handle{C.swb_profile}
    pointer::Ptr{C.swb_profile}

    function TimeProfile(times::Reals, values::Reals; interpolation::Symbol = :linear)
        kind = chosen("interpolation", interpolation, INTERPOLATIONS)
        arguments = (kind, counted(times)..., counted(values)...)
        return owned(new(created(C.swb_profile, C.swb_profile_new, arguments...)))
    end

    TimeProfile(value::Real) = owned(new(created(C.swb_profile, C.swb_profile_constant, value)))
end

function TimeProfile(times::Reals, f::Function; interpolation::Symbol = :linear)
    values = doubles(f.(sample_times(times, interpolation)))
    return TimeProfile(times, values; interpolation = interpolation)
end

free(pointer::Ptr{C.swb_profile}) = C.swb_profile_free(pointer)

function (profile::TimeProfile)(time::Real)::Float64
    return C.swb_profile_value(profile, time)
end

"A profile, or `nothing` for the constant 1."
const Scaling = Union{TimeProfile,Nothing}

or_null(handle::Union{Handle,Nothing}) = something(handle, C_NULL)

"A price or a bound: a profile, a number that holds at all times, or `nothing` for none."
const Level = Union{TimeProfile,Real,Nothing}

profile_or_null(level::Level) = level isa Real ? TimeProfile(level) : or_null(level)
