//! The systems of coordinates, and the bounds that each allows.

use super::AXIS_NAMES;
use crate::error::{Plain, Result, refuse};
use crate::options::words;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

words!(Coordinates { Cartesian = "cartesian", Cylindrical = "cylindrical", Polar = "polar", Spherical = "spherical" });

/// Two angles so close are one, since a host may know π in single precision only.
pub const ANGLE_SLACK: f64 = 1e-6;

/// What an axis measures.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Length,
    Radius,
    /// θ, from the pole.
    Colatitude,
    /// φ, round the axis.
    Azimuth,
}

impl Coordinates {
    /// The components of a vector follow the axes, even those that the grid leaves out.
    pub fn roles(self) -> [Role; 3] {
        match self {
            Self::Cartesian => [Role::Length; 3],
            Self::Cylindrical => [Role::Radius, Role::Length, Role::Azimuth],
            Self::Polar => [Role::Radius, Role::Azimuth, Role::Length],
            Self::Spherical => [Role::Radius, Role::Colatitude, Role::Azimuth],
        }
    }

    /// What users call the axes.
    pub fn names(self) -> [&'static str; 3] {
        match self {
            Self::Cartesian => AXIS_NAMES,
            Self::Cylindrical => ["r", "z", "phi"],
            Self::Polar => ["r", "phi", "z"],
            Self::Spherical => ["r", "theta", "phi"],
        }
    }

    /// Where a point of a grid lies in space, and the unit vectors of the three axes there. The angles that the grid leaves out
    /// put it in the plane y = 0, or along x.
    pub fn in_space(self, point: &[f64]) -> ([f64; 3], [[f64; 3]; 3]) {
        let [first, second, third] = [0, 1, 2].map(|axis| point.get(axis).copied().unwrap_or(0.0));
        let [x, y, z] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        match self {
            Self::Cartesian => ([first, second, third], [x, y, z]),
            Self::Cylindrical => ([first, 0.0, second], [x, z, y]),
            Self::Polar => {
                let (sin, cos) = libm::sincos(second);
                ([first * cos, first * sin, third], [[cos, sin, 0.0], [-sin, cos, 0.0], z])
            }
            Self::Spherical => {
                let (sin, cos) = if point.len() > 1 { libm::sincos(second) } else { (1.0, 0.0) };
                let (along_y, along_x) = libm::sincos(third);
                let outwards = [sin * along_x, sin * along_y, cos];
                (
                    outwards.map(|part| first * part),
                    [outwards, [cos * along_x, cos * along_y, -sin], [-along_y, along_x, 0.0]],
                )
            }
        }
    }

    /// The angles whose arcs grow along `axis`, with its scale factor h: r, or sin θ. Areas go with h to their count.
    pub fn arcs(self, axis: usize) -> Range<usize> {
        match (self, axis) {
            (Self::Cylindrical, 0) | (Self::Spherical, 1) => 2..3,
            (Self::Polar, 0) => 1..2,
            (Self::Spherical, 0) => 1..3,
            _ => 0..0,
        }
    }

    /// What the angles that a grid of `ndim` dimensions leaves out add to a volume.
    pub fn hidden_angle(self, ndim: usize) -> f64 {
        let whole = |role: &Role| match role {
            Role::Colatitude => 2.0,
            Role::Azimuth => TAU,
            _ => 1.0,
        };
        self.roles()[ndim..].iter().map(whole).product()
    }

    /// Refuses a grid that these coordinates do not cover.
    pub fn check(self, bounds: &[[f64; 2]]) -> Result<()> {
        if self == Self::Cylindrical && bounds.len() == 3 {
            refuse!(Option, "the geometry 'cylindrical' is (r, z): a grid of 3 dimensions takes 'polar'");
        }
        for ((role, name), &[lower, upper]) in self.roles().into_iter().zip(AXIS_NAMES).zip(bounds) {
            let range = format!("{name} runs from {} to {}", Plain(lower), Plain(upper));
            match role {
                Role::Radius if lower < 0.0 => refuse!(Option, "the radius cannot be negative, and {range}"),
                Role::Colatitude if lower < -ANGLE_SLACK || upper > PI + ANGLE_SLACK => {
                    refuse!(Option, "the angle theta must lie between 0 and pi, and {range}")
                }
                Role::Azimuth if upper - lower > TAU + ANGLE_SLACK => {
                    refuse!(Option, "the angle phi cannot span more than 2 pi, and {range}")
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl Role {
    /// Whether each end of an axis between these bounds has no area: the axis, the origin or a pole.
    pub fn singular_ends(self, [lower, upper]: [f64; 2]) -> [bool; 2] {
        match self {
            Self::Radius => [lower == 0.0, false],
            Self::Colatitude => [lower <= ANGLE_SLACK, upper >= PI - ANGLE_SLACK],
            _ => [false; 2],
        }
    }

    pub fn is_full_circle(self, [lower, upper]: [f64; 2]) -> bool {
        self == Self::Azimuth && upper - lower >= TAU - ANGLE_SLACK
    }
}
