//! Equal heaters: the tree looks at only one of the controls that differ by exchanging them.
//!
//! Switches are *twins* if they have equal loads, prices and rules, belong to the same exclusive
//! groups, and are no stages. Exchanging their whole controls then changes neither the objective
//! nor what is admissible. Ordering them at each time would not be valid, since that changes their
//! numbers of switchings.
//!
//! **Claim.** Let two decisions on a switch cover a node whose decisions so far treat its twins
//! alike. The second child may take its decision for all the twins.
//!
//! **Proof.** A control that this removes keeps the first decision with one of the twins.
//! Exchanged, it keeps all decisions of the first child, and has the same objective. So it is
//! either in that child, or was discarded earlier with a bound that stays in the result.

use crate::bound::Subproblem;
use crate::problem::Problem;
use crate::switching::{Decision, Rules};

/// The sets of two or more twins. Custom rules and a host's decisions are not known to respect
/// them.
pub(super) fn twins(problem: &Problem) -> Vec<Vec<usize>> {
    let are_twins = |a: usize, b: usize| {
        problem.loads[a] == problem.loads[b]
            && problem.prices[a] == problem.prices[b]
            && problem.rules.treat_alike(a, b)
    };
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for switch in 0..problem.switches() {
        match sets.iter_mut().find(|set| are_twins(set[0], switch)) {
            Some(set) => set.push(switch),
            None => sets.push(vec![switch]),
        }
    }
    sets.retain(|set| set.len() > 1);
    sets
}

/// The children of a node for two decisions that cover it, each with the number of twins for which
/// it has taken its decision too.
pub(super) fn children(
    node: Subproblem,
    decisions: &[Decision; 2],
    rules: &Rules,
) -> [(Subproblem, usize); 2] {
    let [mut first, mut second] = [node.clone(), node];
    first.region.restrict(&decisions[0], rules);
    second.region.restrict(&decisions[1], rules);
    let Some(switch) = decisions[0].switch().filter(|&own| decisions[1].switch() == Some(own))
    else {
        return [first, second].map(|child| (Subproblem { twins: Vec::new(), ..child }, 0));
    };
    let set = second.twins.iter().filter(|set| set.contains(&switch)).flatten();
    let twins: Vec<usize> = set.copied().filter(|&own| own != switch).collect();
    for &twin in &twins {
        second.region.restrict(&decisions[1].for_switch(twin), rules);
    }
    first.twins.iter_mut().for_each(|set| set.retain(|&own| own != switch));
    [(first, 0), (second, twins.len())]
}
