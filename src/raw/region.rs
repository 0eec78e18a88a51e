//! An allocation that is read at random, and may be large: a generation, or a chunk of text.
//!
//! With the `huge-pages` feature on Linux, a region of a huge page or more is mapped directly.
//! Advice on memory from the global allocator would outlive the map, and inflate whatever the
//! allocator put there next.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use crate::error::TryReserveError;

/// From this size on, allocators hand out fresh pages, which are zero without being touched.
const FRESH_BYTES: usize = 4 << 20;

/// Memory for `layout`, which is not zero-sized. The first `zeroed` bytes are zero.
#[inline]
pub(super) fn allocate(layout: Layout, zeroed: usize) -> Result<NonNull<u8>, TryReserveError> {
    assert!(0 < layout.size() && zeroed <= layout.size());
    let failed = TryReserveError::AllocFailed { layout };
    #[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
    if let Some(pages) = mapped::Pages::of(layout) {
        return pages.map().ok_or(failed);
    }
    // SAFETY: the layout is not zero-sized, and covers the bytes written.
    unsafe {
        if zeroed >= FRESH_BYTES {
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
    #[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
    if let Some(pages) = mapped::Pages::of(layout) {
        // SAFETY: the same layout chose `map`.
        return unsafe { pages.unmap(start) };
    }
    // SAFETY: the same layout chose the global allocator.
    unsafe { alloc::dealloc(start.as_ptr(), layout) };
}

#[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
mod mapped {
    use std::alloc::Layout;
    use std::ptr::{self, NonNull};

    use libc::{MADV_HUGEPAGE, MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};

    /// No system's huge pages are smaller, which spares small tables the question.
    const LEAST_HUGE_PAGE: usize = 1 << 20;

    /// The size of a mapping, in whole pages, and the size of the huge pages that it starts on.
    pub(super) struct Pages {
        bytes: usize,
        huge: usize,
    }

    impl Pages {
        /// `None` if a huge page would not fit.
        #[inline]
        pub(super) fn of(layout: Layout) -> Option<Self> {
            if layout.size() < LEAST_HUGE_PAGE {
                return None;
            }
            // SAFETY: the call only reads a constant of the process.
            let page = usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
            // What one page of 8-byte table entries maps. If this is wrong, only speed suffers.
            let huge = page.checked_mul(page / 8)?;
            (layout.size() >= huge && layout.align() <= huge).then(|| Self {
                bytes: layout.size().next_multiple_of(page),
                huge,
            })
        }

        pub(super) fn map(self) -> Option<NonNull<u8>> {
            let Self { bytes, huge } = self;
            let (access, flags) = (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS);
            // SAFETY: a new private mapping aliases nothing, and the other calls stay inside it, on
            // page boundaries. One that fails leaves spare address space, or small pages.
            unsafe {
                let wide = libc::mmap(ptr::null_mut(), bytes + huge, access, flags, -1, 0);
                if wide == MAP_FAILED {
                    return None;
                }
                let before = wide.addr().next_multiple_of(huge) - wide.addr();
                let start = wide.byte_add(before);
                if before > 0 {
                    libc::munmap(wide, before);
                }
                libc::munmap(start.byte_add(bytes), huge - before);
                libc::madvise(start, bytes, MADV_HUGEPAGE);
                NonNull::new(start.cast())
            }
        }

        /// # Safety
        /// `map` returned `start` for these pages, and nothing uses it again.
        pub(super) unsafe fn unmap(self, start: NonNull<u8>) {
            // SAFETY: passed on.
            unsafe { libc::munmap(start.as_ptr().cast(), self.bytes) };
        }
    }
}
