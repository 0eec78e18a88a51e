//! Advice to the processor and the kernel. Each has a portable twin that does nothing.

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

/// Asks for transparent huge pages under the aligned part of `items`, which saves a TLB miss on
/// most random accesses.
pub(super) fn huge_pages<T>(items: &[T]) {
    #[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let base: *const T = items.as_ptr();
        let start: usize = base.addr().next_multiple_of(HUGE_PAGE);
        let end: usize = (base.addr() + size_of_val(items)) / HUGE_PAGE * HUGE_PAGE;
        if start < end {
            let pages: *mut libc::c_void = base.with_addr(start).cast_mut().cast();
            // SAFETY: the range lies inside `items`, and this advice changes no contents. A kernel
            // that refuses it leaves the pages as they were, so the result does not matter.
            unsafe { libc::madvise(pages, end - start, libc::MADV_HUGEPAGE) };
        }
    }
    let _ = items;
}
