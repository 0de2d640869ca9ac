//! Heats one insulated unknown, `y' = u`, towards 1/2: it is best to switch off at time 1/2.

use switchbound::{Problem, Profile, Result, Solver};

fn main() -> Result<()> {
    let mut problem = Problem::new(1, 1.0)?;
    problem.set_mass(&[0], &[0], &[1.0])?;
    problem.set_stiffness(&[0], &[0], &[0.0])?;
    let heater = problem.add_switch(&[1.0])?;
    problem.set_max_switchings(heater, 2)?;
    problem.add_target_term(&[0.5], &Profile::one())?;
    let solution = Solver::new(&problem)?.solve()?;
    println!("objective: {:.6e}", solution.objective());
    assert!((48.0 * solution.objective() - 1.0).abs() < 2e-4);
    Ok(())
}
