//! The largest inputs that the library accepts. Anything larger is refused before memory is
//! allocated for it.

/// Unknowns in a problem, and nodes in a mesh.
pub const MAX_DOFS: usize = 50_000_000;
/// Cells in a mesh, and elements in one of its groups.
pub const MAX_CELLS: usize = 400_000_000;
/// Nodes of all cells of a mesh together, each counted once for every cell that has it.
pub const MAX_CELL_NODES: usize = 4 * MAX_CELLS;
/// Regions in a mesh, and boundary parts in a mesh.
pub const MAX_GROUPS: usize = 10_000;
/// Triplets of one matrix, and values of one target.
pub const MAX_ENTRIES: usize = 2_000_000_000;
/// Switches in a problem.
pub const MAX_SWITCHES: usize = 64;
/// Switchings of one switch, whether limited directly or through dwell times.
pub const MAX_SWITCHINGS: usize = 20_000;
/// Switchings of one switch that can be told apart by their index, as rows, decisions on a
/// switching's time and outer approximation need. That takes memory quadratic in their number.
pub const MAX_INDEXED_SWITCHINGS: usize = 1000;
/// Times in a target, a profile, a cut or a relaxed control.
pub const MAX_TIMES: usize = 1_000_000;
/// Terms in the sources, in the boundary data, and in a separable target.
pub const MAX_TERMS: usize = 256;
/// Rows on the switching times of one switch, and forced intervals of one switch.
pub const MAX_ROWS: usize = 10_000;
/// Terms of a sparse cut.
pub const MAX_CUT_TERMS: usize = 10_000;
/// The magnitude of any number in the data, so that no product of a few of them overflows.
pub const MAX_MAGNITUDE: f64 = 1e50;
/// Under rows on the switching times, the latest time of a switching, in horizons.
pub const LATEST_SWITCHING: f64 = 10.0;
/// Outputs of a problem.
pub const MAX_OUTPUTS: usize = 1000;
/// Bands on one output, and limits on one output.
pub const MAX_BOUNDS: usize = 100;
/// Times in the switching grid of one switch.
pub const MAX_GRID_TIMES: usize = 100_000;
