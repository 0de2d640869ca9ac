# The rod of Buchheim, Grütering and Meyer (doi:10.1007/s10589-025-00654-3), from sparse matrices.
using LinearAlgebra, SparseArrays, SwitchBound

const ELEMENTS = 100
const STEPS = 320
const PULSES = [20, 50, 75, 140, 160, 185, 250, 290]

"The mass and stiffness matrices of the inner nodes."
function rod_matrices()
    inner = ELEMENTS - 1
    band(middle, beside) = sparse(SymTridiagonal(fill(middle, inner), fill(beside, inner - 1)))
    return band(4.0, 1.0) / (6 * ELEMENTS), band(2.0, -1.0) * ELEMENTS
end

"The broad heater's load on the inner nodes."
function broad_load()
    rod = Body(interval_mesh(0, 1, ELEMENTS))
    return volume_load(rod, x -> exp(x) * sin(π * x) + 0.5)[2:end-1]
end

"The target is the implicit Euler response to toggles, from off, at the steps `jumps`."
function rod_problem(jumps = PULSES; rules...)
    (mass, stiffness), load = rod_matrices(), broad_load()
    step_matrix = lu(Matrix(mass + stiffness / STEPS))
    states = zeros(length(load), STEPS + 1)
    for step in 1:STEPS
        on = isodd(count(<(step), jumps))
        states[:, step+1] = step_matrix \ (mass * states[:, step] + on * load / STEPS)
    end
    problem = Problem(mass, stiffness, 1.0)
    add_switch!(problem, load; rules...)
    return set_target!(problem, (0:STEPS) / STEPS, states[:, 2:end]; interpolation = :constant)
end
