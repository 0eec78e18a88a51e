//! Bytes from the global allocator, for layouts that are known only at run time.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use crate::error::TryReserveError;

/// Memory for `layout`, which is not zero-sized. The first `zeroed` bytes are zero.
///
/// If that is all of them, the allocator does it, and so need not touch pages that are fresh.
#[inline]
pub(super) fn allocate(layout: Layout, zeroed: usize) -> Result<NonNull<u8>, TryReserveError> {
    assert!(0 < layout.size() && zeroed <= layout.size());
    let failed = TryReserveError::AllocFailed { layout };
    // SAFETY: the layout is not zero-sized, and covers the bytes written.
    unsafe {
        if zeroed == layout.size() {
            return NonNull::new(alloc::alloc_zeroed(layout)).ok_or(failed);
        }
        let start = NonNull::new(alloc::alloc(layout)).ok_or(failed)?;
        start.write_bytes(0, zeroed);
        Ok(start)
    }
}

/// # Safety
/// `allocate` returned `start` for `layout`, and nothing uses it again.
#[inline]
pub(super) unsafe fn free(start: NonNull<u8>, layout: Layout) {
    // SAFETY: passed on.
    unsafe { alloc::dealloc(start.as_ptr(), layout) };
}
