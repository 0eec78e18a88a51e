//! What the 32 bits of a slot mean.
//!
//! A filled slot is `tag << bits | handle`, where `bits` is just enough for the table's handles.
//! Handles start at [`FIRST_HANDLE`], which leaves the words below it for the four states.

/// Nothing is here yet. Zero, so that fresh pages need no writing.
pub(crate) const EMPTY: u32 = 0;
/// Nothing will ever be here: the search goes on in the next table.
pub(crate) const SEALED: u32 = 1;
/// An entry was removed from here: the search goes on in this table. An insert may fill it again.
pub(crate) const TOMBSTONE: u32 = 2;
/// A tombstone that no insert may fill.
pub(crate) const SEALED_TOMBSTONE: u32 = 3;
/// The least handle, and so the least filled word. The handles of the smallest table are in its octave.
pub(crate) const FIRST_HANDLE: u32 = 8;

/// The number of an entry's cell in the arena.
pub(crate) type Handle = u32;

/// The 32 bits of a key's hash that the tables use.
///
/// The high bits choose the home slot and the low bits are the tag, so the two are independent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hash32(pub(crate) u32);

impl Hash32 {
    /// Mixes a user's hash, which may be the identity or vary in a few bits only.
    #[inline]
    pub(crate) fn mix(hash: u64) -> Self {
        /// 2^64 divided by the golden ratio.
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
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

/// How one table splits a word into tag and handle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Encoding {
    /// The bits of the tag: `-2^bits`.
    tag_mask: u32,
}

/// The tag of one key in one table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tag {
    /// In place: only bits of `mask` are set.
    pub(crate) bits: u32,
    pub(crate) mask: u32,
}

impl Encoding {
    /// The encoding with the longest tag that has room for the handles up to `last`.
    pub(crate) fn for_handles_to(last: Handle) -> Self {
        Self {
            tag_mask: !(u32::MAX >> last.leading_zeros()),
        }
    }

    #[inline(always)]
    pub(crate) fn tag(self, hash: Hash32) -> Tag {
        Tag {
            // This shifts the low bits of the hash up, and negates them.
            bits: hash.0.wrapping_mul(self.tag_mask),
            mask: self.tag_mask,
        }
    }

    #[inline(always)]
    pub(crate) fn word(self, hash: Hash32, handle: Handle) -> u32 {
        self.tag(hash).bits | handle
    }

    /// The handle in a filled word.
    #[inline]
    pub(crate) fn handle(self, word: u32) -> Option<Handle> {
        (word >= FIRST_HANDLE).then_some(self.handle_bits(word))
    }

    /// The handle if `word` is filled, and otherwise a number below every handle.
    #[inline]
    pub(crate) fn handle_bits(self, word: u32) -> Handle {
        word & !self.tag_mask
    }
}

impl Tag {
    /// The handle in `word`, if that is filled and has this tag.
    #[inline(always)]
    pub(crate) fn handle(self, word: u32) -> Option<Handle> {
        let handle = word ^ self.bits;
        (handle & self.mask == 0 && word >= FIRST_HANDLE).then_some(handle)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_round_trip_and_states_never_match() {
        for last in [8, 15, 1000, (1 << 31) - 1, 1 << 31, u32::MAX] {
            let encoding = Encoding::for_handles_to(last);
            for hash in [0, 1, 0x8000_0000, 0x1234_5678, u32::MAX].map(Hash32) {
                let tag = encoding.tag(hash);
                for state in [EMPTY, SEALED, TOMBSTONE, SEALED_TOMBSTONE] {
                    assert_eq!((tag.handle(state), encoding.handle(state)), (None, None));
                }
                for handle in [FIRST_HANDLE, last] {
                    let word = encoding.word(hash, handle);
                    assert_eq!([encoding.handle(word), tag.handle(word)], [Some(handle); 2]);
                    let other = encoding.tag(Hash32(hash.0 ^ 1));
                    assert_eq!(other.handle(word).is_some(), last >= 1 << 31);
                }
            }
        }
    }
}
