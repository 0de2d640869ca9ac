# Closures as C callbacks. Each kind has one static `@cfunction`, which finds the closure through
# the user data. Nothing is ever thrown through the library's frames: an exception waits in the
# task's storage, since callbacks run in the task that made the call, and is thrown afterwards.

struct Stop end

"Any callback may return `STOP` to end the running call as an interrupt does."
const STOP = Stop()

const PENDING_EXCEPTION = :switchbound_pending_exception

"A callback's user data. Its owner must stay reachable for as long as the library may call it."
const UserData = Base.RefValue{Any}

"Whether a callback of the running call has heard Ctrl-C."
heard_ctrl_c()::Bool = get(task_local_storage(), PENDING_EXCEPTION, nothing) isa InterruptException

user_data(data::UserData)::Ptr{Cvoid} = pointer_from_objref(data)
closure(data::Ptr{Cvoid}) = (unsafe_pointer_to_objref(data)::UserData)[]

"Runs a callback's `body`, the only place in a running call at which Ctrl-C is heard."
function answer(body::Function)::Int32
    try
        return reenable_sigint(body) === STOP ? C.SWB_STOP : C.SWB_CONTINUE
    catch exception
        get!(task_local_storage(), PENDING_EXCEPTION, exception)
        return exception isa InterruptException ? C.SWB_STOP : C.SWB_FAIL
    end
end

"""
Makes a `call` that may run callbacks, and throws what one of them threw. Ctrl-C is thrown only if
the call has no partial answer to give.
"""
function calling_back(call::Function)::Nothing
    task = current_task()
    was_sticky = task.sticky
    # The library's frames must stay on their thread, even if a callback yields.
    task.sticky = true
    disable_sigint() do
        try
            status = call()
            pending = pop!(task_local_storage(), PENDING_EXCEPTION, nothing)
            answered = pending === nothing || (pending isa InterruptException && status == C.SWB_OK)
            answered ? check(status) : throw(pending)
        finally
            task.sticky = was_sticky
        end
    end
    return nothing
end

"`call`, with the care of `calling_back`, in the form that `created` and its like take."
function guarded(call::Function)::Function
    return function (arguments...)
        calling_back(() -> call(arguments...))
        return C.SWB_OK
    end
end

"A number, or a function of the coordinates: `f(x)`, `f(x, y)` or `f(x, y, z)`."
const Field = Union{Real,Function}

function on_point(point::Ptr{Cdouble}, value::Ptr{Cdouble}, data::Ptr{Cvoid})::Int32
    return answer() do
        found = closure(data)(unsafe_load(point, 1), unsafe_load(point, 2), unsafe_load(point, 3))
        found === STOP ? STOP : unsafe_store!(value, found)
    end
end

"Makes `call(scale, shape, user_data)` for a field on a mesh of this dimension."
with_field(call::Function, field::Real, ::Integer)::Nothing = check(call(field, C_NULL, C_NULL))

function with_field(call::Function, field::Function, dimension::Integer)::Nothing
    # A wire or a shell has more coordinates than dimensions.
    takes(count) = applicable(field, zeros(count)...)
    any(takes, dimension:3) || throw(ArgumentError(
        "a function of position on this mesh takes ($(join("xyz"[1:dimension], ", ")))",
    ))
    count = Val(first(filter(takes, dimension:3)))
    data = UserData((point...) -> field(ntuple(axis -> point[axis], count)...))
    GC.@preserve data calling_back() do
        call(1.0, C.@swb_point_callback(on_point), user_data(data))
    end
end
