//! What the 32 bits of a slot mean.
//!
//! From the top, a slot is a *handle*, a *tag* and a *bound*. The handle takes as many bits as the
//! table's handles need, and the values below [`FIRST_HANDLE`] stand for four states. The tag is
//! part of the key's hash. The bound belongs to the slot and not to its entry: it says how far the
//! keys whose home is this slot have gone.

/// The word of an empty slot with the least bound. It is zero, so that fresh pages need no writing.
pub(crate) const BLANK: u32 = 0;
/// The least handle. The handles of the smallest table are in its octave.
pub(crate) const FIRST_HANDLE: Handle = 8;

/// How many probes the fast path of a lookup reads, and so the least that a bound can say.
pub(crate) const WINDOW: usize = 4;
/// The probes that each value of a bound stands for. The largest value that fits means no limit.
const REACH: [usize; 7] = [WINDOW, 8, 16, 32, 64, 256, 1024];

/// The number of an entry's cell in the arena.
pub(crate) type Handle = u32;

/// What a slot holds: a handle, or one of four states in which it has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct State(u32);

impl State {
    /// Nothing is here yet.
    pub(crate) const EMPTY: Self = Self(0);
    /// Nothing was ever here, and nothing will be.
    pub(crate) const SEALED: Self = Self(1);
    /// An entry was removed from here. A lookup passes over it, and an insert may fill it again.
    pub(crate) const TOMBSTONE: Self = Self(2);
    /// A tombstone that will never be filled. Lookups and inserts both pass over it.
    pub(crate) const SEALED_TOMBSTONE: Self = Self(3);

    /// The handle of a filled slot.
    #[inline]
    pub(crate) fn handle(self) -> Option<Handle> {
        self.is_filled().then_some(self.0)
    }

    /// The handle of a filled slot, and for any other a number that is no handle.
    #[inline]
    pub(crate) fn handle_or_junk(self) -> Handle {
        self.0
    }

    #[inline]
    pub(crate) fn is_filled(self) -> bool {
        self.0 >= FIRST_HANDLE
    }

    /// Whether an insert may fill the slot.
    #[inline]
    pub(crate) fn is_free(self) -> bool {
        matches!(self, Self::EMPTY | Self::TOMBSTONE)
    }

    /// Whether no key has ever probed past the slot.
    #[inline]
    pub(crate) fn ends_lookup(self) -> bool {
        matches!(self, Self::EMPTY | Self::SEALED)
    }

    /// Whether an insert goes no further in this index.
    #[inline]
    pub(crate) fn ends_insert(self) -> bool {
        matches!(self, Self::EMPTY | Self::SEALED | Self::TOMBSTONE)
    }

    /// What a seal makes of a free slot.
    #[inline]
    pub(crate) fn sealed(self) -> Option<Self> {
        match self {
            Self::EMPTY => Some(Self::SEALED),
            Self::TOMBSTONE => Some(Self::SEALED_TOMBSTONE),
            _ => None,
        }
    }
}

/// 2^64 divided by the golden ratio.
const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
const ODD_INVERSE: u64 = 0xf1de_83e1_9937_733d;
const _: () = assert!(ODD.wrapping_mul(ODD_INVERSE) == 1);

/// A permutation that [`Hash32::mix`] undoes. A hasher whose output needs no mixing ends with this,
/// and the compiler cancels the two.
#[inline]
pub(crate) fn unmix(hash: u64) -> u64 {
    let swapped = hash.wrapping_mul(ODD_INVERSE).swap_bytes();
    swapped.wrapping_mul(ODD_INVERSE)
}

/// The 32 bits of a key's hash that the tables use.
///
/// The high bits choose the home slot and the low bits are the tag, so the two are independent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hash32(pub(crate) u32);

impl Hash32 {
    /// Mixes a user's hash, which may be the identity or vary in a few bits only.
    #[inline]
    pub(crate) fn mix(hash: u64) -> Self {
        // A multiply carries bits only upward, so the swap brings the well-mixed ones back down.
        // One multiply alone is linear, and clusters the keys of some strides.
        let swapped = hash.wrapping_mul(ODD).swap_bytes();
        Self((swapped.wrapping_mul(ODD) >> 32) as u32)
    }

    /// The paper's h(x) in a table of `n` slots. Always less than `n`.
    #[inline]
    pub(crate) fn home(self, n: usize) -> usize {
        ((u64::from(self.0) * n as u64) >> 32) as usize
    }
}

/// How one table splits a word. It is packed because its bytes count in a map of one entry.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
pub(crate) struct Encoding {
    tag_mask: u32,
    /// Where the handle starts.
    shift: u8,
    bound_mask: u8,
}

impl Encoding {
    /// The encoding for an index of `slots` slots that holds `capacity` handles, all below `end`.
    ///
    /// One bit of bound stops nearly every miss in its first window. A table that is more than
    /// seven eighths full gives up two more bits of tag, since its other misses would be long.
    pub(crate) fn new(end: Handle, capacity: u32, slots: u32) -> Self {
        let shift = (end - 1).leading_zeros();
        let below_handle = (1 << shift) - 1;
        let dense = slots - capacity < slots / 8;
        let bound_mask = below_handle & if dense { 0b111 } else { 0b1 };
        Self {
            tag_mask: below_handle ^ bound_mask,
            shift: shift as u8,
            bound_mask: bound_mask as u8,
        }
    }

    /// A filled word, with the least bound.
    #[inline]
    pub(crate) fn filled(&self, hash: Hash32, handle: Handle) -> u32 {
        (handle << self.shift) | (hash.0 & self.tag_mask)
    }

    /// A filled word with another handle, and the same tag and bound.
    #[inline]
    pub(crate) fn with_handle(&self, word: u32, handle: Handle) -> u32 {
        (handle << self.shift) | (word & self.tag_mask) | self.bound(word)
    }

    /// The word of a state, with no tag and the least bound.
    #[inline]
    pub(crate) fn unfilled(&self, state: State) -> u32 {
        state.0 << self.shift
    }

    #[inline]
    pub(crate) fn state(&self, word: u32) -> State {
        State(word >> self.shift)
    }

    /// As `state(word).is_filled()`, but several words can share its one shift.
    #[inline]
    pub(crate) fn is_filled(&self, word: u32) -> bool {
        word >= FIRST_HANDLE << self.shift
    }

    #[inline]
    pub(crate) fn has_tag(&self, word: u32, hash: Hash32) -> bool {
        (word ^ hash.0) & self.tag_mask == 0
    }

    #[inline]
    pub(crate) fn bound(&self, word: u32) -> u32 {
        word & u32::from(self.bound_mask)
    }

    /// How many probes may lead to a key whose home slot holds `word`.
    #[inline]
    pub(crate) fn reach(&self, word: u32) -> usize {
        match self.bound(word) {
            bound if bound == self.bound(u32::MAX) => usize::MAX,
            bound => REACH[bound as usize],
        }
    }

    /// `word` with the least bound that reaches `probes`, if its own does not.
    #[inline]
    pub(crate) fn raised(&self, mut word: u32, probes: usize) -> u32 {
        while self.reach(word) < probes {
            word += 1;
        }
        word
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encodings() -> impl Iterator<Item = (Handle, Encoding)> {
        let ends = [9, 16, 1000, 1 << 29, 1 << 30, 1 << 31, u32::MAX];
        let both = |end| [1000, 101].map(|slots| (end - 1, Encoding::new(end, 100, slots)));
        ends.into_iter().flat_map(both)
    }

    #[test]
    fn mixing_undoes_unmixing() {
        for hash in [0, 1 << 32, 0x1234_5678_9abc_def0, u64::MAX] {
            assert_eq!(Hash32::mix(unmix(hash)), Hash32((hash >> 32) as u32));
        }
    }

    #[test]
    fn words_round_trip_under_any_bound() {
        for (last, encoding) in encodings() {
            for hash in [0, 1, 0x8000_0000, 0x1234_5678, u32::MAX].map(Hash32) {
                for (handle, probes) in [(FIRST_HANDLE, 1), (last, 5), (last, usize::MAX)] {
                    let word = encoding.raised(encoding.filled(hash, handle), probes);
                    assert_eq!(encoding.state(word).handle(), Some(handle));
                    assert!(encoding.has_tag(word, hash));
                    let other = encoding.has_tag(word, Hash32(!hash.0));
                    assert_eq!(other, { encoding.tag_mask } == 0);
                }
            }
        }
    }

    #[test]
    fn a_raised_bound_reaches_far_enough_and_never_falls() {
        for (_, encoding) in encodings() {
            for probes in 1..1100 {
                let word = encoding.raised(0, probes);
                assert!(encoding.reach(word) >= probes && encoding.bound(word) == word);
                assert!(word == 0 || encoding.reach(word - 1) < probes);
                assert_eq!(encoding.raised(word, 1), word);
            }
        }
    }
}
