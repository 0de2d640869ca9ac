"""
A call that the library refused, with its `message`. The `kind` is `:invalid`, `:too_large`,
`:unsupported`, `:io`, `:callback`, `:numerical`, `:stopped`, `:busy`, `:internal` or
`:out_of_memory`.
"""
struct SwitchBoundError <: Exception
    kind::Symbol
    message::String
end

const ERROR_KINDS = Dict(
    C.SWB_ERROR_INVALID => :invalid,
    C.SWB_ERROR_TOO_LARGE => :too_large,
    C.SWB_ERROR_UNSUPPORTED => :unsupported,
    C.SWB_ERROR_IO => :io,
    C.SWB_ERROR_CALLBACK => :callback,
    C.SWB_ERROR_NUMERICAL => :numerical,
    C.SWB_ERROR_STOPPED => :stopped,
    C.SWB_ERROR_BUSY => :busy,
    C.SWB_ERROR_INTERNAL => :internal,
    C.SWB_ERROR_OUT_OF_MEMORY => :out_of_memory,
)

function last_error(status::Int32)::SwitchBoundError
    return SwitchBoundError(get(ERROR_KINDS, status, :unknown), unsafe_string(C.swb_last_error()))
end

"Throws unless a call has worked."
check(status::Int32)::Nothing = status == C.SWB_OK ? nothing : throw(last_error(status))

const NAMES_A_POSITION = r"\b(entry|switch|output|index|cell|facet|row|column) \(?\d|numbered from 0"

"""
A message of the library, with a note if it names a position. Renumbering it would be guesswork: a
number may as well be a count, or a label from a file.
"""
function with_numbering_note(message::AbstractString)::String
    occursin(NAMES_A_POSITION, message) || return message
    return "$message (the library counts from 0: add 1 for the index in Julia)"
end

function Base.showerror(io::IO, error::SwitchBoundError)
    print(io, "SwitchBoundError: ", with_numbering_note(error.message))
end
