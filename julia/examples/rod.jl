# One heater keeps a rod with cold ends near a wanted temperature, in at most four switchings.
using SwitchBound

rod = Body(interval_mesh(0, 1, 100))
add_dirichlet!(rod, "left", 0)
add_dirichlet!(rod, "right", 0)
problem = Problem(rod, 1.0)
add_switch!(problem, volume_load(rod, x -> exp(x) * sin(π * x) + 0.5); max_switchings = 4)
set_target!(problem, nodal_values(rod, x -> 0.1 * sin(π * x)))
result = solve(problem)
println(result, " toggles at ", switching_times(result))
