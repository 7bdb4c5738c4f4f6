//! The files that a solver reads and writes when it is asked to.
//!
//! All blocks of a grid write one file together, each its own cells, so that none gathers the grid. The usual writers
//! of ZIP, of NumPy's arrays and of VTK take one stream of bytes, and so cannot serve.

// Each module imports only from those before it; the blank lines keep rustfmt from sorting them.
mod blocks;
mod npy;
mod runs;
mod zip;

mod draft;

mod npz;

mod checkpoint;
mod vtk;
