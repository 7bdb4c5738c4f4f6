//! Solves one of the paper's three tests, and prints the result as CSV. Usage: paper linear|burgers|sod

use catmood::{Equation, Result, Solver, Variables::Primitive};

fn linear() -> Result<(Solver, f64)> {
    let mut solver = Solver::new(Equation::Advection, &[160], &[0.0], &[std::f64::consts::TAU])?;
    solver.set("boundary", "periodic")?;
    solver.set_state_with(Primitive, |x, u| u[0] = 1.0 + 0.5 * x[0].sin())?;
    Ok((solver, 1.0))
}

fn burgers() -> Result<(Solver, f64)> {
    let mut solver = Solver::new(Equation::Burgers, &[50], &[0.0], &[1.7])?;
    solver.set("boundary", "periodic")?;
    let steps = |x: f64| [1.1, 2.1, 0.1][usize::from(x > 0.5) + usize::from(x >= 1.5)];
    solver.set_state_with(Primitive, |x, u| u[0] = steps(x[0]))?;
    Ok((solver, 0.65))
}

fn sod() -> Result<(Solver, f64)> {
    let mut solver = Solver::new(Equation::Euler, &[200], &[-1.0], &[1.0])?;
    let (left, right) = ([1.0, 0.0, 1.0], [0.125, 0.0, 0.1]);
    solver.set_state_with(Primitive, |x, state| {
        state.copy_from_slice(if x[0] < 0.0 { &left } else { &right })
    })?;
    Ok((solver, 0.3))
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let (heading, (mut solver, end)) = match std::env::args().nth(1).as_deref() {
        Some("linear") => ("x,u", linear()?),
        Some("burgers") => ("x,u", burgers()?),
        Some("sod") => ("x,density,velocity,pressure", sod()?),
        _ => return Err("usage: paper linear|burgers|sod".into()),
    };
    solver.advance(end)?;
    println!("{heading}");
    for (x, state) in solver.centres(0)?.zip(solver.state(Primitive)?.columns()) {
        println!("{x:e}{}", state.iter().map(|value| format!(",{value:e}")).collect::<String>());
    }
    Ok(())
}
