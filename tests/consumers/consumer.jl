# Solves the paper's tuning instance with the package as Pkg has added it.
using Printf, SwitchBound

include(joinpath(pkgdir(SwitchBound), "examples", "instances.jl"))

problem = rod_problem([27, 79, 128, 135, 145, 180, 255, 316]; max_switchings = 3)
result = solve(set_tikhonov!(problem, 0.005); rel_gap = 1e-6)
@printf("objective: %.9e\n", result.objective)
