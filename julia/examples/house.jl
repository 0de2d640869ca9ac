# A day of heating a house at least cost, with the room in a comfort band.
#
# The problem is adapted from Bacher and Madsen's model of a house. Its four temperatures are those
# of the sensor, the interior, the heater and the envelope. The units are hours, kW and degrees
# Celsius. The report is written to the working directory.
using LinearAlgebra, SwitchBound

sensor, interior, heater, envelope = eachcol(Matrix(1.0I, 4, 4))
link(difference, resistance) = difference * difference' / resistance
stiffness = link(interior - sensor, 1.89) + link(interior - heater, 0.146) +
            link(interior - envelope, 0.897) + link(envelope, 4.38)
house = Problem(Diagonal([0.0549, 0.0928, 0.889, 3.32]), stiffness, 24)
set_initial_state!(house, fill(20, 4))

slots = (0:144) / 6
air = TimeProfile(slots, t -> 12 + 5 * cos((t - 12) * π / 12))
sun = TimeProfile(slots, t -> max(0, 0.7 * cos((t - 9) * π / 12) - 0.5))
add_source!(house, envelope / 4.38; profile = air)
add_source!(house, 5.75 * interior + 3.87 * envelope; profile = sun)

levels(peak, rest) = TimeProfile([0, 4, 14, 24], [rest, peak, rest]; interpolation = :constant)
price = levels(5.1 * 0.15, 5.1 * 0.11)
add_switch!(house, 5.1 * heater; name = "heater", price = price, switching_grid = slots)
room = add_output!(house, sensor; name = "Room temperature, °C")
add_output_band!(house, room; lower = levels(20, 19), upper = levels(22, 21))

solver = Solver(house; rel_gap = 0.02, time_limit = 10)
result = solve!(solver)
println(result)
foreach(term -> println(term.kind, ": ", term.value), objective_terms(result))
write_report("house.html", solver, result; title = "A day in Bacher and Madsen's house")
