//! Options, and refusals of bad states.

use crate::cases::*;
use crate::support::*;
use catmood::Equation::Euler;
use catmood::{ErrorKind, Solver, Value, Variables};

#[test]
fn the_order_of_options_never_matters() {
    let sod = Shock::named("sod");
    let [one, other] = [
        "tol1=1e-3; predictor=series; boundary_x_lower=wall; profile=paper; boundary=outflow",
        "boundary=outflow; profile=paper; boundary_x_lower=wall; predictor=series; tol1=1e-3",
    ];
    assert_eq!(conserved(&sod.solved(one)), conserved(&sod.solved(other)));
    assert_eq!(number(&sod.solver(one), "tol1"), 1e-3);
    assert_eq!(sod.solver("profile=paper").get("predictor").unwrap(), Value::from("approximate"));
}

#[test]
fn a_refusal_names_its_cause_and_changes_nothing() {
    let mut solver = Shock::named("sod").solver("");
    let before = conserved(&solver);
    assert_refused(
        solver.set("gama", 1.3),
        ErrorKind::Option,
        "unknown option 'gama': did you mean 'gamma'?",
    );
    assert_refused(solver.set("order", 5), ErrorKind::Option, "2, 4, 6, 8 or 10");
    assert_refused(solver.set("gravity", 1), ErrorKind::Option, "does not apply");
    assert_refused(solver.set("steps", 1), ErrorKind::Option, "read-only");
    assert_refused(solver.set("scalars", 1), ErrorKind::Option, "cannot change");
    let mut state = solver.state(Variables::Primitive).unwrap();
    state[[2, 7]] = -1.0;
    assert_refused(
        solver.set_state(Variables::Primitive, state.view()),
        ErrorKind::State,
        "pressure -1 in cell 7",
    );
    assert_eq!((conserved(&solver), number(&solver, "order")), (before, 6.0));
    assert_refused(Solver::new(Euler, &[0], &[0.0], &[1.0]), ErrorKind::Argument, "at least 1 cell");
}

#[test]
fn each_equation_names_its_variables() {
    use catmood::Equation::*;
    let cases = [
        (Burgers, 1, "", "value", "value"),
        (Custom, 1, "components=2", "u_0 u_1", "u_0 u_1"),
        (ShallowWater, 2, "", "depth discharge_x discharge_y", "depth velocity_x velocity_y"),
        (
            Isothermal,
            1,
            "scalars=1",
            "density momentum_x partial_density_0",
            "density velocity_x mass_fraction_0",
        ),
        (
            Euler,
            2,
            "geometry=cylindrical; velocities=3",
            "density momentum_r momentum_z momentum_phi energy",
            "density velocity_r velocity_z velocity_phi pressure",
        ),
    ];
    for (equation, ndim, options, conserved, primitive) in cases {
        let solver = unset(equation, &[(8, 0.0, 1.0); 2][..ndim], options);
        assert_eq!(
            ["conserved_names", "primitive_names"].map(|name| solver.get(name).unwrap().to_string()),
            [conserved, primitive]
        );
    }
    let names = unset(Mhd, &[(8, 0.0, 1.0); 2], "scalars=55").variable_names(catmood::Variables::Conserved);
    assert_eq!(
        names[4..10],
        [
            "energy",
            "magnetic_field_x",
            "magnetic_field_y",
            "magnetic_field_z",
            "cleaning_variable",
            "partial_density_0"
        ]
    );
    assert!(names.len() == 64 && names.join(" ").len() < 2048);
}
