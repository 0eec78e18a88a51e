//! Reads four probes at once, so that no branch depends on which of them holds the key.
//!
//! Placement is untouched: these are the slots that a walk would read one by one. The SSE2 form
//! exists because a processor keeps only so many integer instructions waiting on a cache miss.
//! Moving the comparisons to the vector unit lets more lookups overlap.

use super::read;
use crate::math::slot::{EMPTY, FIRST_HANDLE, Handle, Tag};
use crate::sync::AtomicU32;

/// How many probes a window has.
pub(crate) const WINDOW: usize = 4;

/// What a window holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Window {
    /// A handle with the tag sought, read with Acquire.
    Match(Handle),
    /// No such handle. This is the first empty slot.
    Open(usize),
    /// Neither.
    Closed,
}

/// Looks at `slots[home + i²]` for the four values of i from `FROM`. `None` means that only a walk
/// can tell, as when they wrap.
#[inline(always)]
pub(super) fn read_window<const FROM: usize>(
    slots: &[AtomicU32],
    home: usize,
    tag: Tag,
) -> Option<Window> {
    let slots = slots.get(home..home + (FROM + WINDOW - 1).pow(2) + 1)?;
    #[cfg(all(
        feature = "intrinsics",
        target_arch = "x86_64",
        target_feature = "sse2",
        target_pointer_width = "64",
        not(any(miri, quadmap_loom, quadmap_trace))
    ))]
    return sse2::read_window::<FROM>(slots, home, tag);
    #[allow(unreachable_code)]
    Some(portable::<FROM>(slots, home, tag))
}

/// `slots` starts at `home`.
#[inline(always)]
fn portable<const FROM: usize>(slots: &[AtomicU32], home: usize, tag: Tag) -> Window {
    let words: [u32; WINDOW] = std::array::from_fn(|i| read(&slots[(FROM + i).pow(2)]));
    // The filled words with one tag form a range, so the nearest above its start is one, if any is.
    let least = tag.bits | FIRST_HANDLE;
    let offsets = words.map(|word| word.wrapping_sub(least));
    let nearest = offsets.into_iter().fold(u32::MAX, u32::min);
    if nearest <= !tag.mask - FIRST_HANDLE {
        Window::Match(nearest + FIRST_HANDLE)
    } else if words.into_iter().min() == Some(EMPTY) {
        let filled = words.into_iter().take_while(|&word| word != EMPTY).count();
        Window::Open(home + (FROM + filled).pow(2))
    } else {
        Window::Closed
    }
}

#[cfg(all(
    feature = "intrinsics",
    target_arch = "x86_64",
    target_feature = "sse2",
    target_pointer_width = "64",
    not(any(miri, quadmap_loom, quadmap_trace))
))]
mod sse2 {
    use std::arch::asm;
    use std::arch::x86_64::{
        __m128i, _mm_and_si128, _mm_castsi128_ps, _mm_cmpeq_epi32, _mm_movemask_ps, _mm_set1_epi32,
        _mm_setzero_si128,
    };

    use super::{AtomicU32, Tag, WINDOW, Window, read};

    /// `slots` starts at `home`.
    #[inline(always)]
    pub(super) fn read_window<const FROM: usize>(
        slots: &[AtomicU32],
        home: usize,
        tag: Tag,
    ) -> Option<Window> {
        let words = gather::<FROM>(slots);
        // SAFETY: the target has SSE2.
        let (matches, empties) = unsafe {
            let equal = |a, b| _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(a, b)));
            let tags = _mm_and_si128(words, _mm_set1_epi32(tag.mask as i32));
            (
                equal(tags, _mm_set1_epi32(tag.bits as i32)),
                equal(words, _mm_setzero_si128()),
            )
        };
        let offsets: &[u8; 1 << WINDOW] = &const { first_offsets(FROM) };
        let offset = |probes: i32| usize::from(offsets[probes as usize]);
        if matches != 0 {
            // A filled slot does not change, so this is the word that matched. It is cheaper to load
            // than to extract, and a sanitizer sees the Acquire.
            // SAFETY: the offset is one of the four, which are in bounds.
            let word = read(unsafe { slots.get_unchecked(offset(matches)) });
            // A tag of 0 also matches the slots that are not filled. Any other does not.
            (tag.bits != 0).then_some(Window::Match(word ^ tag.bits))
        } else if empties != 0 {
            Some(Window::Open(home + offset(empties)))
        } else {
            Some(Window::Closed)
        }
    }

    /// For each set of probes, the offset of the first.
    const fn first_offsets(from: usize) -> [u8; 1 << WINDOW] {
        let (mut offsets, mut probes) = ([0; 1 << WINDOW], 1);
        while probes < offsets.len() {
            offsets[probes] = (from + probes.trailing_zeros() as usize).pow(2) as u8;
            probes += 1;
        }
        offsets
    }

    /// The four slots of a window. Rust has no atomic load into a vector, hence the assembly.
    #[inline(always)]
    fn gather<const FROM: usize>(slots: &[AtomicU32]) -> __m128i {
        assert!(slots.len() > (FROM + WINDOW - 1).pow(2));
        let words: __m128i;
        // SAFETY: every byte read is in bounds. An x86-64 load is an Acquire load of each aligned
        // 4-byte slot that it covers: a wider one may be split, but never inside such a word, and
        // the order among the slots does not matter. The blocks may touch memory as far as the
        // compiler knows, so no access moves across them.
        unsafe {
            if FROM == 0 {
                asm!(
                    "movq {words}, qword ptr [{slots}]",        // 0 1
                    "movq {high}, qword ptr [{slots} + 16]",    // 4 5
                    "movhps {high}, qword ptr [{slots} + 32]",  // 4 5 8 9
                    "shufps {words}, {high}, 0xc4",             // 0 1 4 9
                    slots = in(reg) slots.as_ptr(),
                    words = out(xmm_reg) words,
                    high = out(xmm_reg) _,
                    options(nostack, preserves_flags),
                );
            } else {
                // Each load ends at its probe, so the odd words are the ones wanted.
                asm!(
                    "movq {words}, qword ptr [{slots} + {a}]",
                    "movhps {words}, qword ptr [{slots} + {b}]",
                    "movq {high}, qword ptr [{slots} + {c}]",
                    "movhps {high}, qword ptr [{slots} + {d}]",
                    "shufps {words}, {high}, 0xdd",
                    slots = in(reg) slots.as_ptr(),
                    a = const 4 * (FROM * FROM).saturating_sub(1),
                    b = const 4 * ((FROM + 1).pow(2) - 1),
                    c = const 4 * ((FROM + 2).pow(2) - 1),
                    d = const 4 * ((FROM + 3).pow(2) - 1),
                    words = out(xmm_reg) words,
                    high = out(xmm_reg) _,
                    options(nostack, preserves_flags),
                );
            }
        }
        words
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::slot::{Encoding, Hash32, SEALED, TOMBSTONE};

    fn check<const FROM: usize>(encoding: Encoding, hash: Hash32, words: [u32; WINDOW]) {
        let slots: Vec<_> = (0..50).map(|_| AtomicU32::new(EMPTY)).collect();
        for (i, word) in words.into_iter().enumerate() {
            slots[(FROM + i).pow(2)].store(word, crate::sync::Ordering::Relaxed);
        }
        let ours = |handle| words.contains(&encoding.word(hash, handle));
        let tag = encoding.tag(hash);
        let chosen = read_window::<FROM>(&slots, 0, tag);
        // A tag of 0 may leave it to a walk.
        assert!(chosen.is_some() || tag.bits == 0);
        for window in chosen.into_iter().chain([portable::<FROM>(&slots, 0, tag)]) {
            match window {
                Window::Match(handle) => assert!(ours(handle)),
                _ => {
                    assert!(!words.iter().filter_map(|&w| encoding.handle(w)).any(ours));
                    let empty = words.iter().position(|&word| word == EMPTY);
                    let open = empty.map(|at| Window::Open((FROM + at).pow(2)));
                    assert_eq!(window, open.unwrap_or(Window::Closed));
                }
            }
        }
    }

    #[test]
    fn both_forms_read_every_kind_of_window() {
        for last in [15, 1 << 20, u32::MAX] {
            let encoding = Encoding::for_handles_to(last);
            for hash in [0, 1, u32::MAX] {
                let word = |hash, handle| encoding.word(Hash32(hash), handle);
                let (above, below) = (hash.wrapping_add(1), hash.wrapping_sub(1));
                let kinds = [
                    EMPTY,
                    SEALED,
                    TOMBSTONE,
                    word(hash, 8),
                    word(hash, last),
                    word(above, 8),
                    word(below, last),
                ];
                for choice in (0..kinds.len().pow(4)).step_by(if cfg!(miri) { 101 } else { 1 }) {
                    let words = [0, 1, 2, 3].map(|i| kinds[choice / 7_usize.pow(i) % 7]);
                    check::<0>(encoding, Hash32(hash), words);
                    check::<WINDOW>(encoding, Hash32(hash), words);
                }
            }
        }
    }
}
