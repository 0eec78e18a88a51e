//! How the handles of a generation are cut into blocks, for threads to fill side by side.

use std::iter;
use std::ops::Range;

use super::shape::{Kind, Shape};
use super::sizes::{HANDLES_PER_FIRST_LANE, LEAST_BLOCK, USUAL_LANES};
use super::slot::Handle;
use crate::sync::SMALL;

/// Beyond the usual lanes, a generation has one for this many handles, up to [`MOST_LANES`].
const HANDLES_PER_LANE: u32 = 1 << 14;
/// `len` reads a counter for each lane in use, and each lane keeps two pages partly filled.
const MOST_LANES: u32 = 256;

/// The lanes of a generation that adds this many handles.
pub(super) fn lanes(added: u32, kind: Kind) -> u32 {
    let usual = (added / HANDLES_PER_FIRST_LANE).clamp(1, USUAL_LANES);
    let lanes = match kind {
        Kind::Numbered => usual,
        Kind::Fixed | Kind::Growing => (added / HANDLES_PER_LANE).clamp(usual, MOST_LANES),
    };
    1 << lanes.ilog2()
}

/// The same, where threads have had to share the blocks of the generation before.
pub(crate) fn crowded_lanes(shape: Shape) -> u32 {
    match shape.lanes {
        1 => 1,
        lanes => lanes.max((4 * lanes).min(USUAL_LANES)),
    }
}

/// The blocks, in order. Each is one lane's share of the handles left, so the early ones are large
/// and seldom run out, and the threads finish the last ones together.
///
/// A numbered table's blocks start small too. The lanes' unfinished blocks then hold at most an
/// eighth as many handles as are in use, and 256 for each lane.
pub(crate) fn blocks(shape: Shape, kind: Kind) -> impl Iterator<Item = Range<Handle>> + Clone {
    let lanes = shape.lanes;
    let least = LEAST_BLOCK.max(shape.added() / (256 * lanes));
    let mut start = shape.start;
    iter::from_fn(move || {
        let left = shape.end - start;
        let most = match kind {
            _ if SMALL => LEAST_BLOCK,
            Kind::Numbered => 224 + start / (9 * lanes),
            // A thread that helps to migrate falls behind, and the others would share its block.
            Kind::Growing if shape.inherited() > 0 => least.max(shape.added() / (2 * lanes)),
            Kind::Fixed | Kind::Growing => u32::MAX,
        };
        let block = start..start + (left / lanes).max(least).min(most).min(left);
        start = block.end;
        (left > 0).then_some(block)
    })
}
