# Writes src/bindings.jl from the C header: `make julia-bindings`.
module Generate

const HEADER = joinpath(@__DIR__, "..", "..", "include", "switchbound.h")
const BINDINGS = joinpath(@__DIR__, "..", "src", "bindings.jl")

const SCALARS = Dict(
    "void" => "Cvoid",
    "char" => "UInt8",
    "double" => "Cdouble",
    "size_t" => "Csize_t",
    "int32_t" => "Int32",
    "int64_t" => "Int64",
    "swb_status" => "Int32",
)

"The Julia type for a C type such as `const swb_node *`."
function julia_type(declared::AbstractString)::String
    declared = strip(declared)
    declared in ("const char *", "const char *const") && return "Cstring"
    endswith(declared, '*') && return "Ptr{$(julia_type(chop(declared)))}"
    name = replace(declared, "const " => "")
    endswith(name, "_callback") && return "Ptr{Cvoid}"
    haskey(SCALARS, name) && return SCALARS[name]
    startswith(name, "swb_") || error("the C type $name has no Julia type yet")
    return name
end

"The Julia function for one C prototype."
function binding(returned::AbstractString, name::AbstractString, parameters::AbstractString)::String
    parts = parameters == "void" ? [] : match.(r"^(.*?)(\w+)$"s, split(parameters, ','))
    names = [part[2] for part in parts]
    typed = join(["$(part[2])::$(julia_type(part[1]))" for part in parts], ", ")
    call = "\$(address(:$name))($typed)::$(julia_type(returned))"
    return "$name($(join(names, ", "))) = @gc_safe_ccall $call"
end

"The macro that gives a Julia function as a C callback of one type."
function callback_macro(returned::AbstractString, name::AbstractString, parameters::AbstractString)
    types = julia_type.(replace.(split(parameters, ','), r"\w+$" => ""))
    resolved = join(["\$($type)" for type in types], ", ") * (length(types) == 1 ? "," : "")
    return "macro $name(f) esc(:(@cfunction(\$f, $(julia_type(returned)), ($resolved)))) end"
end

"The text of the bindings for the text of a header."
function bindings(header::AbstractString)::String
    code = replace(header, r"/\*.*?\*/"s => "")
    each(line, pattern) = [line(found.captures...) for found in eachmatch(pattern, code)]
    sections = [
        ["# Generated from include/switchbound.h by `make julia-bindings`; do not edit."],
        each((name, value) -> "const $name = Int32($value)", r"^#define (SWB_\w+) (.+)$"m),
        each(name -> "abstract type $name end", r"^typedef struct (\w+)"m),
        each(callback_macro, r"^typedef (\w+) \(\*(\w+)\)\(([^)]*)\);"m),
        each(binding, r"^(?!typedef)(\w[\w ]*[ *])(swb_\w+)\(([^)]*)\);"m),
    ]
    return join(join.(sections, "\n"), "\n\n") * "\n"
end

if abspath(PROGRAM_FILE) == @__FILE__
    write(BINDINGS, bindings(read(HEADER, String)))
end

end
