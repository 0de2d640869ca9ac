"""
One term's share of the objective. Its `kind` is `:tracking`, `:terminal`, `:band`, `:price`,
`:switching_cost`, `:tikhonov` or `:linear_cost`. `index` is the output of a band, or the switch of
a price or a cost; for the other kinds it is 1.
"""
struct TermValue
    kind::Symbol
    index::Int
    value::Float64
end

const TERM_KINDS = Dict(
    C.SWB_TERM_TRACKING => :tracking,
    C.SWB_TERM_TERMINAL => :terminal,
    C.SWB_TERM_BAND => :band,
    C.SWB_TERM_PRICE => :price,
    C.SWB_TERM_SWITCHING_COST => :switching_cost,
    C.SWB_TERM_TIKHONOV => :tikhonov,
    C.SWB_TERM_LINEAR_COST => :linear_cost,
)

function TermValue(terms::Ptr{C.swb_terms}, entry::Integer)
    kind = get(TERM_KINDS, C.swb_terms_kind(terms, entry), :unknown)
    return TermValue(kind, C.swb_terms_index(terms, entry) + 1, C.swb_terms_value(terms, entry))
end

"A copy of the terms that `call(arguments..., out)` makes."
function copied_terms(call::Function, arguments...)::Vector{TermValue}
    terms = created(C.swb_terms, call, arguments...)
    try
        return [TermValue(terms, entry) for entry in 0:Int(C.swb_terms_count(terms))-1]
    finally
        C.swb_terms_free(terms)
    end
end

"""
    objective_terms(result)
    objective_terms(solver, control)

The [`TermValue`](@ref)s that add up to the objective of a result's control, or of any control. A
result without a control has none.
"""
objective_terms(result::Result) = copied_terms(C.swb_result_terms, result)

function objective_terms(solver::Solver, control::Control)::Vector{TermValue}
    return copied_terms(guarded(C.swb_solver_terms), solver, control)
end
