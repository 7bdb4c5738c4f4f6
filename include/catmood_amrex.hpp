// catmood on AMReX: adaptive refinement with subcycling, in 2D and 3D. docs/refinement.md describes it.
//
// It is headers only, and calls nothing but catmood's C API. A program fills in a catmood::amr::Problem, hands it to a
// catmood::amr::Driver, and steps that. Whatever fails throws a catmood::amr::Error.

#ifndef CATMOOD_AMREX_HPP
#define CATMOOD_AMREX_HPP

#include "catmood_amrex/driver.hpp"
#include "catmood_amrex/files.hpp"
#include "catmood_amrex/levels.hpp"
#include "catmood_amrex/stepping.hpp"

#endif
