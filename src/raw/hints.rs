//! Advice to the processor.

/// Whether [`prefetch`] does anything. Where it does not, reading ahead would only add work. Miri
/// is shown the code that reads ahead on any target.
pub(super) const PREFETCHES: bool = cfg!(any(
    miri,
    all(
        feature = "intrinsics",
        target_arch = "x86_64",
        target_feature = "sse"
    ),
    all(feature = "intrinsics", target_arch = "aarch64"),
));

/// Starts to load the cache line at `address`, which need not be valid.
#[inline]
pub(super) fn prefetch<T>(address: *const T) {
    #[cfg(all(feature = "intrinsics", target_arch = "x86_64", target_feature = "sse"))]
    {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: the target has SSE, and a prefetch neither faults nor changes memory.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) };
    }
    #[cfg(all(feature = "intrinsics", target_arch = "aarch64", not(miri)))]
    {
        // SAFETY: every aarch64 processor has `prfm`, which neither faults nor changes memory.
        unsafe {
            std::arch::asm!(
                "prfm pldl1keep, [{address}]",
                address = in(reg) address,
                options(nostack, preserves_flags, readonly),
            );
        }
    }
    let _ = address;
}
