"The calls and constants of `switchbound.h` as they are: zero-based, and unchecked."
module C

using Libdl: dlext, dlopen, dlpath, dlsym

const ADDRESSES = Dict{Symbol,Ptr{Cvoid}}()
const LIBRARY_PATH = Ref("")

address(name::Symbol)::Ptr{Cvoid} = ADDRESSES[name]

"""
`@ccall`, during which other threads may collect garbage from Julia 1.12 on. The library touches only
the arguments, which the call keeps alive, and a `@cfunction` leaves the GC-safe state by itself. In
earlier versions, a collection waits for the next poll callback.
"""
macro gc_safe_ccall(call)
    options = VERSION >= v"1.12" ? [:(gc_safe = true)] : []
    return esc(Expr(:macrocall, Symbol("@ccall"), __source__, options..., call))
end

include("bindings.jl")

"The major version names the ABI."
const ABI = SWB_VERSION_MAJOR

"Where to look for the library, in order. Of a checkout's two builds the newer comes first."
function candidates(chosen::AbstractString, checkout::AbstractString)::Vector{String}
    file = "libswitchbound.$dlext"
    isempty(chosen) || return [isdir(chosen) ? joinpath(chosen, file) : chosen]
    built = [joinpath(checkout, "target", profile, file) for profile in ("release", "debug")]
    return [sort(filter(isfile, built); by = mtime, rev = true); "$file.$ABI"; file]
end

function open_first(paths::Vector{String})::Ptr{Cvoid}
    reasons = String[]
    for path in paths
        try
            return dlopen(path)
        catch reason
            push!(reasons, sprint(showerror, reason))
        end
    end
    advice = "run `make` in the checkout, or `make install`, or set SWITCHBOUND_LIBRARY to its path"
    error(join(["cannot load libswitchbound: $advice"; reasons], "\n"))
end

function __init__()
    checkout = normpath(@__DIR__, "..", "..")
    library = open_first(candidates(get(ENV, "SWITCHBOUND_LIBRARY", ""), checkout))
    path = LIBRARY_PATH[] = dlpath(library)
    for name in names(@__MODULE__; all = true)
        startswith(String(name), "swb_") && getfield(@__MODULE__, name) isa Function || continue
        found = dlsym(library, name; throw_error = false)
        found === nothing && error("$path lacks $name: it is older than this package")
        ADDRESSES[name] = found
    end
    version = VersionNumber(unsafe_string(swb_version()))
    (version.major == ABI && version.minor >= SWB_VERSION_MINOR) ||
        error("$path has version $version, but this package needs $ABI.$SWB_VERSION_MINOR")
end

end

"The file from which the library was loaded."
library_path()::String = C.LIBRARY_PATH[]

"The version of the library that was loaded."
library_version()::VersionNumber = VersionNumber(unsafe_string(C.swb_version()))
