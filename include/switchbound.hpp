// SwitchBound for C++17: certified optimal switching times for on/off heaters. MIT licence.
//
// These headers wrap every call of switchbound.h, whose comments hold the details: `Problem::set_x`
// is `swb_problem_set_x`. Include this file, and link the library as for C.
//
// - A refused call throws `Error`, and leaves its object as it was.
// - An exception from a callback ends the running call, which then rethrows it. Throw `Stop` to end
//   a solve as an interrupt does.
// - Callbacks are kept for as long as a solver or a node may call them.
// - Different objects may be used on different threads, and so may the const members of one.
#ifndef SWITCHBOUND_HPP
#define SWITCHBOUND_HPP

#include "switchbound/callbacks.hpp"
#include "switchbound/control.hpp"
#include "switchbound/core.hpp"
#include "switchbound/mesh.hpp"
#include "switchbound/node.hpp"
#include "switchbound/options.hpp"
#include "switchbound/problem.hpp"
#include "switchbound/result.hpp"
#include "switchbound/solver.hpp"

#endif
