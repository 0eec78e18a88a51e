//! The fast path of a lookup: a key's first four probes, unrolled.
//!
//! These are the slots that a walk would read, in the same order. Each has a branch of its own on
//! its tag, so the processor guesses and starts on the entry before it has read the later slots.
//! No branch asks whether a slot is empty, since that could not be guessed.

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
        let mut words = [0; WINDOW];
        for probe in 0..WINDOW {
            words[probe] = read(&span[probe * probe]);
            if encoding.has_tag(words[probe], hash) {
                let handle = encoding.state(words[probe]).handle();
                return handle.map_or(FirstProbes::Unclear, FirstProbes::Candidate);
            }
        }
        // An encoding with no bits for a bound has none for a tag, and so has returned above.
        if encoding.bound(words[0]) != 0 {
            return FirstProbes::Unclear;
        }
        FirstProbes::Absent(Window {
            home,
            words,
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
