//! Advice to the processor.

use crate::sync::SMALL;

/// Data smaller than this is read from a core's own cache, and prefetching only adds work.
pub(super) const CACHED_BYTES: usize = if SMALL || cfg!(miri) { 1 } else { 1 << 20 };

/// Starts to load the cache line at `address`, which need not be valid.
#[inline(always)]
pub(super) fn prefetch<T>(address: *const T) {
    #[cfg(all(feature = "intrinsics", target_arch = "x86_64", target_feature = "sse"))]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: the target has SSE, and a prefetch neither faults nor changes memory.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) };
    }
    let _ = address;
}
