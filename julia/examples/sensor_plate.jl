# Bring a sensor on an aluminium plate to 60 degrees Celsius, without overheating the heater's pad.
#
# The plate measures 20 cm by 10 cm by 5 mm, and water cools its right edge. The other units are SI.
# The report is written to the working directory.
using SwitchBound

mesh = box_mesh((0, 0), (0.2, 0.1), (20, 10))
add_region!(mesh, "pad", (x, y) -> abs(x - 0.04) < 0.02 && abs(y - 0.05) < 0.02)
plate = Body(mesh; conductivity = 200, heat_capacity = 2.4e6)
add_robin!(plate, "right", 1500, 20)

problem = set_initial_state!(Problem(plate, 600), nodal_values(plate, 20))
load = volume_load(plate, 60 / (mesh.regions["pad"].measure * 0.005); region = "pad")
add_switch!(problem, load; name = "heater", max_switchings = 6)
sensor = add_output!(problem, point_output(plate, (0.125, 0.035)); name = "Sensor, °C")
add_output_band!(problem, sensor; lower = 60, upper = 60)
pad = add_output!(problem, mean_output(plate; region = "pad"); name = "Mean of the pad, °C")
add_output_limits!(problem, pad; upper = 85)

solver = Solver(problem; rel_gap = 0.05)
result = solve!(solver)
println(result, " toggles at ", switching_times(result))
println("hottest on the pad: ", maximum(output_values(result, pad, 0:600)))
write_report("sensor_plate.html", solver, result; title = "A plate with a sensor and a limit")
