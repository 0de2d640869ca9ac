"""
An object of the library, whose C type is `T`. Each has a field `pointer`, and a method of `free`
if Julia owns it. Passing the handle itself to `ccall` keeps it alive for the call.
"""
abstract type Handle{T} end

function Base.unsafe_convert(::Type{Ptr{T}}, handle::Handle{T})::Ptr{T} where {T}
    isopen(handle) && return handle.pointer
    throw(ArgumentError("this $(nameof(typeof(handle))) $(why_closed(handle))"))
end

why_closed(::Handle)::String = "is closed, or belongs to another process"

Base.isopen(handle::Handle)::Bool = handle.pointer != C_NULL

"Frees an object now, as the garbage collector would later. What was made from it stays valid."
function Base.close(handle::Handle)::Nothing
    isopen(handle) && applicable(free, handle.pointer) || return nothing
    check_idle(handle)
    # `finalize` would search the finalizers of all objects. This one's finds nothing left to free.
    return release(handle)
end

"Throws if a running call has the handle, for the library would not free it."
check_idle(::Handle)::Nothing = nothing

function release(handle::Handle)::Nothing
    # The handle lets go first, so that Ctrl-C in between cannot lead to a second free.
    pointer, handle.pointer = handle.pointer, C_NULL
    free(pointer)
    return nothing
end

"Leaves it to the garbage collector to free a new handle."
owned(handle::Handle)::Handle = finalizer(release, handle)

"Makes `call(handle, arguments...)`, and returns the handle."
function change!(call::Function, handle::H, arguments...)::H where {H<:Handle}
    check(call(handle, arguments...))
    return handle
end

"The pointer that `call(arguments..., out)` makes."
function created(::Type{T}, call::Function, arguments...)::Ptr{T} where {T}
    out = Ref{Ptr{T}}(C_NULL)
    check(call(arguments..., out))
    return out[]
end

"The value that `call(arguments..., out)` writes."
function fetched(::Type{T}, call::Function, arguments...)::T where {T}
    out = Ref{T}()
    check(call(arguments..., out))
    return out[]
end

"The list that `call(arguments..., capacity, buffer, count)` writes."
function listed(::Type{T}, call::Function, arguments...)::Vector{T} where {T}
    list = Vector{T}(undef, fetched(Csize_t, call, arguments..., 0, C_NULL))
    fetched(Csize_t, call, arguments..., length(list), list)
    return list
end

"The `count` texts of which `call(arguments..., entry, …)` lists the bytes."
function listed_texts(count::Integer, call::Function, arguments...)::Vector{String}
    return [String(listed(UInt8, call, arguments..., entry - 1)[1:end-1]) for entry in 1:Int(count)]
end

# Copying the field would leave a pointer that dangles once the original is collected.
function Base.deepcopy_internal(handle::Handle, copies::IdDict)
    applicable(copy, handle) || throw(ArgumentError("a $(nameof(typeof(handle))) cannot be copied"))
    return get!(() -> copy(handle), copies, handle)
end

Base.broadcastable(handle::Handle) = Ref(handle)

"The properties that a type reads from the library, as functions of the handle."
computed_properties(::Handle) = NamedTuple()

function Base.getproperty(handle::Handle, name::Symbol)
    computed = computed_properties(handle)
    return haskey(computed, name) ? computed[name](handle) : getfield(handle, name)
end

function Base.propertynames(handle::Handle, private::Bool = false)
    hidden = private ? () : (:pointer, :callbacks)
    fields = filter(!in(hidden), fieldnames(typeof(handle)))
    return (fields..., keys(computed_properties(handle))...)
end
