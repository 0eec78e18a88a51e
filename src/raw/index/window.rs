//! Reads four probes at once, so that no branch depends on which of them holds the key.
//!
//! Placement is untouched: these are the slots that a walk would read one by one. The SSE2 form
//! exists because a processor keeps only so many integer instructions waiting on a cache miss.
//! Moving the comparisons to the vector unit lets more lookups overlap.

use super::read;
use crate::math::slot::{EMPTY, Handle, Matcher};
use crate::sync::AtomicU32;

/// How many probes a window has.
pub(in crate::raw) const WINDOW: usize = 4;

/// What a window holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::raw) enum Window {
    /// A handle with the tag sought, read with Acquire.
    Match(Handle),
    /// No such handle, and an empty slot.
    Open,
    /// Neither.
    Closed,
}

/// Looks at `slots[home + i²]` for the four values of i from `FROM`, unless they would wrap.
#[inline(always)]
pub(super) fn look<const FROM: usize>(
    slots: &[AtomicU32],
    home: usize,
    matcher: Matcher,
) -> Option<Window> {
    let slots: &[AtomicU32] = slots.get(home..home + (FROM + WINDOW - 1).pow(2) + 1)?;
    #[cfg(all(
        feature = "intrinsics",
        target_arch = "x86_64",
        target_feature = "sse2",
        target_pointer_width = "64",
        not(any(miri, quadmap_loom, quadmap_trace))
    ))]
    return Some(sse2::look::<FROM>(slots, matcher));
    #[allow(unreachable_code)]
    Some(portable::<FROM>(slots, matcher))
}

#[inline(always)]
fn portable<const FROM: usize>(slots: &[AtomicU32], matcher: Matcher) -> Window {
    let words: [u32; WINDOW] = std::array::from_fn(|i| read(&slots[(FROM + i).pow(2)]));
    match matcher.any(words) {
        Some(handle) => Window::Match(handle),
        None if words.into_iter().min() == Some(EMPTY) => Window::Open,
        None => Window::Closed,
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
        __m128i, _mm_castsi128_ps, _mm_cmpeq_epi32, _mm_cmpgt_epi32, _mm_movemask_epi8,
        _mm_movemask_ps, _mm_set1_epi32, _mm_setzero_si128, _mm_sub_epi32,
    };

    use super::{AtomicU32, Matcher, WINDOW, Window, read};

    /// SSE2 compares signed numbers. Flipping this bit on both sides compares unsigned ones.
    const SIGN: u32 = 1 << 31;
    const ALL: usize = (1 << WINDOW) - 1;

    #[inline(always)]
    pub(super) fn look<const FROM: usize>(slots: &[AtomicU32], matcher: Matcher) -> Window {
        assert!(slots.len() > (FROM + WINDOW - 1).pow(2));
        let words: __m128i;
        // SAFETY: the four slots are in bounds. A wide load would race with other threads' CASes,
        // so each slot has its own aligned 4-byte load, which on x86-64 is exactly an Acquire load.
        // The block may touch memory as far as the compiler knows, so no access moves across it.
        unsafe {
            asm!(
                "movd {ab}, dword ptr [{slots} + {a}]",
                "movd {next}, dword ptr [{slots} + {b}]",
                "punpckldq {ab}, {next}",
                "movd {cd}, dword ptr [{slots} + {c}]",
                "movd {next}, dword ptr [{slots} + {d}]",
                "punpckldq {cd}, {next}",
                "punpcklqdq {ab}, {cd}",
                slots = in(reg) slots.as_ptr(),
                a = const 4 * FROM.pow(2),
                b = const 4 * (FROM + 1).pow(2),
                c = const 4 * (FROM + 2).pow(2),
                d = const 4 * (FROM + 3).pow(2),
                ab = out(xmm_reg) words,
                cd = out(xmm_reg) _,
                next = out(xmm_reg) _,
                options(nostack, preserves_flags),
            );
        }
        // SAFETY: the target has SSE2.
        let (others, empties): (usize, i32) = unsafe {
            let offsets: __m128i =
                _mm_sub_epi32(words, _mm_set1_epi32((matcher.least() ^ SIGN) as i32));
            let beyond: __m128i =
                _mm_cmpgt_epi32(offsets, _mm_set1_epi32((matcher.span() ^ SIGN) as i32));
            (
                _mm_movemask_ps(_mm_castsi128_ps(beyond)) as usize,
                _mm_movemask_epi8(_mm_cmpeq_epi32(words, _mm_setzero_si128())),
            )
        };
        if others == ALL {
            return if empties != 0 {
                Window::Open
            } else {
                Window::Closed
            };
        }
        let first_match: &[u8; ALL + 1] = &const { first_match(FROM) };
        // SAFETY: the table holds only the four offsets, which are in bounds.
        let slot: &AtomicU32 = unsafe { slots.get_unchecked(first_match[others] as usize) };
        // A filled slot does not change, so this is the word that matched. It is cheaper to load
        // than to extract, and a sanitizer sees the Acquire.
        Window::Match(matcher.handle(read(slot)))
    }

    /// For each mask of probes that do not match, the offset of the first that does.
    const fn first_match(from: usize) -> [u8; ALL + 1] {
        let mut offsets: [u8; ALL + 1] = [0; ALL + 1];
        let mut others: usize = 0;
        while others < ALL {
            offsets[others] = (from + others.trailing_ones() as usize).pow(2) as u8;
            others += 1;
        }
        offsets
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
        let matcher = encoding.matcher(hash);
        let chosen = look::<FROM>(&slots, 0, matcher).unwrap();
        for window in [chosen, portable::<FROM>(&slots, matcher)] {
            match window {
                Window::Match(handle) => assert!(ours(handle)),
                _ => {
                    assert!(!words.iter().filter_map(|&w| encoding.handle(w)).any(ours));
                    assert_eq!(window == Window::Open, words.contains(&EMPTY));
                }
            }
        }
    }

    #[test]
    fn both_forms_read_every_kind_of_window() {
        for last in [7, 1 << 20, u32::MAX] {
            let encoding = Encoding::for_handles_to(last);
            for hash in [0, 1, u32::MAX] {
                let word = |hash, handle| encoding.word(Hash32(hash), handle);
                let (above, below) = (hash.wrapping_add(1), hash.wrapping_sub(1));
                let kinds = [
                    EMPTY,
                    SEALED,
                    TOMBSTONE,
                    word(hash, 3),
                    word(hash, last),
                    word(above, 3),
                    word(below, last),
                ];
                for choice in 0..kinds.len().pow(4) {
                    let words = [0, 1, 2, 3].map(|i| kinds[choice / 7_usize.pow(i) % 7]);
                    check::<0>(encoding, Hash32(hash), words);
                    check::<WINDOW>(encoding, Hash32(hash), words);
                }
            }
        }
    }
}
