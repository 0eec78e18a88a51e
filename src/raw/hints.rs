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

/// Asks for transparent huge pages under `items`, which saves a TLB miss on most random accesses.
pub(super) fn huge_pages<T>(items: &[T]) {
    #[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
    advise(items, 2 << 20, libc::MADV_HUGEPAGE);
    let _ = items;
}

/// Asks for the pages under `items` to be made resident now, in one call. A fresh page that is read
/// and then written faults twice, and the second fault interrupts every other core of the process.
pub(super) fn populate<T>(items: &[T]) {
    #[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
    {
        /// Since Linux 5.14.
        const MADV_POPULATE_WRITE: libc::c_int = 23;
        advise(items, 4 << 10, MADV_POPULATE_WRITE);
    }
    let _ = items;
}

/// Gives advice that changes no contents, for the whole pages of this size inside `items`.
#[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
fn advise<T>(items: &[T], page: usize, advice: libc::c_int) {
    let base: *const T = items.as_ptr();
    let start: usize = base.addr().div_ceil(page);
    let end: usize = (base.addr() + size_of_val(items)) / page;
    if start < end {
        let pages: *mut libc::c_void = base.with_addr(start * page).cast_mut().cast();
        // SAFETY: the range lies inside `items`, and its contents stay as they are. A kernel that
        // refuses leaves the pages as they were, so the result does not matter.
        unsafe { libc::madvise(pages, (end - start) * page, advice) };
    }
}
