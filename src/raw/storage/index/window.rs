//! Reads the first four probes at once, so that no branch depends on which of them holds the key.
//!
//! Placement is untouched: these are the slots that a walk would read one by one. The SSE2 form
//! exists because a processor keeps only so many integer instructions waiting on a cache miss.
//! Moving the comparisons to the vector unit lets more lookups overlap.

use super::read;
use crate::math::slot::{Encoding, FIRST_HANDLE, Handle, Hash32, WINDOW};
use crate::sync::AtomicU32;

/// The slots from a home to its last probe in the window.
type Span = [AtomicU32; (WINDOW - 1) * (WINDOW - 1) + 1];

/// For each set of probes, the offset of the first.
const FIRST: [u8; 1 << WINDOW] = [0, 0, 1, 0, 4, 0, 1, 0, 9, 0, 1, 0, 4, 0, 1, 0];

/// What a key's first probes held.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a> {
    span: &'a Span,
    home: usize,
    encoding: &'a Encoding,
    words: Words,
}

impl<'a> Window<'a> {
    #[inline(always)]
    pub(super) fn read(
        slots: &'a [AtomicU32],
        home: usize,
        encoding: &'a Encoding,
    ) -> Option<Self> {
        let span = slots.get(home..home + (WINDOW - 1).pow(2) + 1)?;
        let span = span.try_into().ok()?;
        Some(Self {
            span,
            home,
            encoding,
            words: Words::gather(span),
        })
    }

    /// The handle or the state in the first slot that has the tag of `hash`.
    #[inline(always)]
    pub(crate) fn first_tagged(self, hash: Hash32) -> Option<Handle> {
        let offset = first(self.words.tagged(self.encoding, hash))?;
        // It is cheaper to load the word again than to extract it, and a sanitizer sees the Acquire.
        // SAFETY: the offset is one of the four, which are in the span.
        let word = read(unsafe { self.span.get_unchecked(offset) });
        Some(self.encoding.handle(word))
    }

    /// Whether every key with this home is in the window. An encoding with no bits for a bound has
    /// none for a tag, so this is not asked once `first_tagged` has found nothing.
    #[inline(always)]
    pub(crate) fn is_whole(self) -> bool {
        self.encoding.bound(self.words.home()) == 0
    }

    /// The first slot that was not filled.
    #[inline(always)]
    pub(crate) fn first_unfilled(self) -> Option<usize> {
        Some(self.home + first(self.words.unfilled(self.encoding))?)
    }
}

#[inline(always)]
fn first(probes: usize) -> Option<usize> {
    // SAFETY: a set of probes has a bit for each of the window's.
    (probes != 0).then(|| unsafe { *FIRST.get_unchecked(probes) }.into())
}

use native::Words;

#[cfg(not(all(
    feature = "intrinsics",
    target_arch = "x86_64",
    target_feature = "sse2",
    target_pointer_width = "64",
    not(any(miri, quadmap_loom, quadmap_trace))
)))]
mod native {
    use super::{Encoding, FIRST_HANDLE, Hash32, Span, WINDOW, read};

    #[derive(Clone, Copy)]
    pub(super) struct Words([u32; WINDOW]);

    impl Words {
        #[inline(always)]
        pub(super) fn gather(span: &Span) -> Self {
            Self(std::array::from_fn(|i| read(&span[i * i])))
        }

        #[inline(always)]
        pub(super) fn home(self) -> u32 {
            self.0[0]
        }

        #[inline(always)]
        pub(super) fn tagged(self, encoding: &Encoding, hash: Hash32) -> usize {
            self.select(|word| encoding.has_tag(word, hash))
        }

        #[inline(always)]
        pub(super) fn unfilled(self, encoding: &Encoding) -> usize {
            self.select(|word| encoding.handle(word) < FIRST_HANDLE)
        }

        /// A bit for each probe that passes.
        #[inline(always)]
        fn select(self, passes: impl Fn(u32) -> bool) -> usize {
            (0..WINDOW).fold(0, |all, i| all | usize::from(passes(self.0[i])) << i)
        }
    }
}

#[cfg(all(
    feature = "intrinsics",
    target_arch = "x86_64",
    target_feature = "sse2",
    target_pointer_width = "64",
    not(any(miri, quadmap_loom, quadmap_trace))
))]
mod native {
    use std::arch::asm;
    use std::arch::x86_64::{
        __m128i, _mm_and_si128, _mm_castsi128_ps, _mm_cmpeq_epi32, _mm_cvtsi32_si128,
        _mm_cvtsi128_si32, _mm_movemask_ps, _mm_set1_epi32, _mm_setzero_si128, _mm_srl_epi32,
    };

    use super::{Encoding, FIRST_HANDLE, Hash32, Span};

    #[derive(Clone, Copy)]
    pub(super) struct Words(__m128i);

    impl Words {
        /// Rust has no atomic load into a vector, hence the assembly. Among AVX code it takes the
        /// VEX forms, since some processors are slow to switch between the two.
        #[inline(always)]
        pub(super) fn gather(span: &Span) -> Self {
            let words;
            macro_rules! gather {
                ($($instruction:literal),*) => {
                    asm!(
                        $($instruction,)*
                        span = in(reg) span.as_ptr(),
                        words = out(xmm_reg) words,
                        high = out(xmm_reg) _,
                        options(nostack, preserves_flags),
                    )
                };
            }
            // SAFETY: every byte read is in the span. An x86-64 load is an Acquire load of each
            // aligned 4-byte slot that it covers: a wider one may be split, but never inside such a
            // word, and the order among the slots does not matter. The block may touch memory as far
            // as the compiler knows, so no access moves across it.
            unsafe {
                #[cfg(not(target_feature = "avx"))]
                gather!(
                    "movq {words}, qword ptr [{span}]",       // 0 1
                    "movq {high}, qword ptr [{span} + 16]",   // 4 5
                    "movhps {high}, qword ptr [{span} + 32]", // 4 5 8 9
                    "shufps {words}, {high}, 0xc4"            // 0 1 4 9
                );
                #[cfg(target_feature = "avx")]
                gather!(
                    "vmovq {words}, qword ptr [{span}]",
                    "vmovq {high}, qword ptr [{span} + 16]",
                    "vmovhps {high}, {high}, qword ptr [{span} + 32]",
                    "vshufps {words}, {words}, {high}, 0xc4"
                );
            }
            Self(words)
        }

        #[inline(always)]
        pub(super) fn home(self) -> u32 {
            // SAFETY: the target has SSE2, here and below.
            unsafe { _mm_cvtsi128_si32(self.0) as u32 }
        }

        #[inline(always)]
        pub(super) fn tagged(self, encoding: &Encoding, hash: Hash32) -> usize {
            let (mask, tag) = (encoding.tag_mask, hash.0 & encoding.tag_mask);
            // SAFETY: as above.
            unsafe {
                let tags = _mm_and_si128(self.0, _mm_set1_epi32(mask as i32));
                equal(tags, _mm_set1_epi32(tag as i32))
            }
        }

        #[inline(always)]
        pub(super) fn unfilled(self, encoding: &Encoding) -> usize {
            let shift = u32::from(encoding.shift) + FIRST_HANDLE.ilog2();
            // SAFETY: as above.
            unsafe {
                let high = _mm_srl_epi32(self.0, _mm_cvtsi32_si128(shift as i32));
                equal(high, _mm_setzero_si128())
            }
        }
    }

    /// A bit for each lane that is equal.
    #[inline(always)]
    fn equal(left: __m128i, right: __m128i) -> usize {
        // SAFETY: the target has SSE2.
        unsafe { _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(left, right))) as u32 as usize }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::slot::{EMPTY, SEALED, TOMBSTONE};

    #[test]
    fn a_window_says_what_a_walk_would() {
        for (end, slots) in [(16, 11), (1 << 20, 8), (1 << 31, 11), (u32::MAX, 11)] {
            let (encoding, hash) = (Encoding::new(end, 7, slots), Hash32(0x1234_5678));
            let kinds = [
                EMPTY,
                encoding.state(SEALED),
                encoding.raised(encoding.state(TOMBSTONE), 5),
                encoding.word(hash, FIRST_HANDLE),
                encoding.raised(encoding.word(hash, end - 1), usize::MAX),
                encoding.word(Hash32(!hash.0), FIRST_HANDLE),
                encoding.raised(encoding.word(Hash32(0), end - 1), 5),
            ];
            for choice in (0..7_usize.pow(4)).step_by(if cfg!(miri) { 101 } else { 1 }) {
                let words = [0, 1, 2, 3].map(|i| kinds[choice / 7_usize.pow(i) % 7]);
                let word_at = |slot| (0..WINDOW).find(|i| 1 + i * i == slot).map(|i| words[i]);
                let slots = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
                    .map(|slot| AtomicU32::new(word_at(slot).unwrap_or(kinds[3])));
                assert!(Window::read(&slots, 2, &encoding).is_none());
                let window = Window::read(&slots, 1, &encoding).unwrap();
                let tagged = words.into_iter().find(|&it| encoding.has_tag(it, hash));
                assert_eq!(
                    window.first_tagged(hash),
                    tagged.map(|it| encoding.handle(it))
                );
                let unfilled = (0..WINDOW).find(|&i| encoding.handle(words[i]) < FIRST_HANDLE);
                assert_eq!(window.first_unfilled(), unfilled.map(|i| 1 + i * i));
                let whole = encoding.reach(words[0]) == WINDOW;
                assert!(tagged.is_some() || window.is_whole() == whole);
            }
        }
    }
}
