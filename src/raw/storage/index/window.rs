//! The fast path of a lookup: a key's first four probes, unrolled.
//!
//! These are the slots that a walk would read, in the same order. Most keys are in one of the first
//! two, which nearly always share a cache line. One branch serves both, since the processor could
//! not guess which, and a right guess lets it start on the entry without reading the later slots.
//! No branch asks whether a slot is empty, since that could not be guessed either.

use super::{Index, read};
use crate::math::slot::{Encoding, Handle, Hash32, WINDOW};

/// The slots from a home to its last probe in the window.
const SPAN: usize = (WINDOW - 1) * (WINDOW - 1) + 1;

/// What the first probes say about a key.
pub(crate) enum FirstProbes {
    /// This handle, which was read from the index, has the key's tag.
    Candidate(Handle),
    /// No slot has the key's tag, and every key with its home is in the window.
    Absent(Window),
    Unclear,
}

/// What a key's first probes held.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    home: usize,
    words: [u32; WINDOW],
    encoding: Encoding,
}

impl Index {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn first_probes(&self, hash: Hash32) -> FirstProbes {
        let (home, encoding) = (hash.home(self.len()), self.encoding);
        let Some(span) = self.slots().get(home..home + SPAN) else {
            // The probes wrap round the end of the index.
            return FirstProbes::Unclear;
        };
        let probe = |number: usize| read(&span[number * number]);
        let has_tag = |word| encoding.has_tag(word, hash);
        let candidate = |word| match encoding.state(word).handle() {
            Some(handle) => FirstProbes::Candidate(handle),
            None => FirstProbes::Unclear,
        };

        let (first, second) = (probe(0), probe(1));
        let likelier = if has_tag(first) { first } else { second };
        if has_tag(likelier) {
            return candidate(likelier);
        }
        let third = probe(2);
        if has_tag(third) {
            return candidate(third);
        }
        let fourth = probe(3);
        if has_tag(fourth) {
            return candidate(fourth);
        }
        // An encoding with no bits for a bound has none for a tag, and so has returned above.
        if encoding.bound(first) != 0 {
            return FirstProbes::Unclear;
        }
        FirstProbes::Absent(Window {
            home,
            words: [first, second, third, fourth],
            encoding,
        })
    }
}

impl Window {
    /// The first slot that was not filled. It takes no branch on which that is.
    #[inline]
    pub(crate) fn first_unfilled(self) -> Option<usize> {
        let mut offsets = 0_u32;
        for (probe, word) in self.words.into_iter().enumerate() {
            offsets |= u32::from(!self.encoding.is_filled(word)) << (probe * probe);
        }
        (offsets != 0).then(|| self.home + offsets.trailing_zeros() as usize)
    }
}
