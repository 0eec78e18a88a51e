//! The system calls on pages. Only Linux has them here: elsewhere nothing is ever mapped.

pub(super) use system::{collapse, discard, map, unmap};

/// Ranges that are discarded are cut at multiples of this. Where pages are larger, nothing is mapped.
pub(super) const GRAIN: usize = 64 << 10;
/// The usual size of a huge page. Where it is another, `collapse` does less.
pub(super) const HUGE: usize = 2 << 20;

#[cfg(all(target_os = "linux", not(any(miri, quadmap_loom, quadmap_trace))))]
mod system {
    use std::ptr::{self, NonNull};
    use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

    use libc::{MADV_DONTNEED, MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};

    /// Less than this is left to the allocator, whose pages are often resident already.
    const LEAST_MAPPED: usize = 512 << 10;
    /// A sixteenth of the mappings that Linux allows a process by default.
    const MOST_MAPPINGS: isize = 4096;
    /// From Linux 6.1. The `libc` crate names it only for some targets.
    const MADV_COLLAPSE: libc::c_int = 25;

    /// Relaxed, throughout: only a budget. It is signed because another copy of the crate may have
    /// made a mapping that this one frees.
    static MAPPINGS: AtomicIsize = AtomicIsize::new(0);

    /// Zero bytes that `discard` can give back. `None` means that the allocator must serve.
    #[inline]
    pub(in crate::raw) fn map(bytes: usize) -> Option<NonNull<u8>> {
        // SAFETY: the call only reads a constant of the process.
        if bytes < LEAST_MAPPED || unsafe { libc::sysconf(libc::_SC_PAGESIZE) } > super::GRAIN as _
        {
            return None;
        }
        if MAPPINGS.fetch_add(1, Relaxed) < MOST_MAPPINGS {
            let (access, flags) = (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS);
            // SAFETY: a new private mapping aliases nothing.
            let start = unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0) };
            if start != MAP_FAILED {
                return NonNull::new(start.cast());
            }
        }
        MAPPINGS.fetch_sub(1, Relaxed);
        None
    }

    /// # Safety
    /// `map` returned `start` for `bytes`, and nothing uses it again.
    pub(in crate::raw) unsafe fn unmap(start: NonNull<u8>, bytes: usize) {
        // SAFETY: passed on.
        unsafe { libc::munmap(start.as_ptr().cast(), bytes) };
        MAPPINGS.fetch_sub(1, Relaxed);
    }

    /// Asks the system to take pages back. It refuses for locked memory, and some emulators accept
    /// and do nothing, so `true` does not prove that the pages read as zero.
    ///
    /// # Safety
    /// The range is whole pages of what `map` returned, and holds atomics that may become zero.
    pub(in crate::raw) unsafe fn discard(start: *const u8, bytes: usize) -> bool {
        // SAFETY: passed on.
        unsafe { libc::madvise(start.cast_mut().cast(), bytes, MADV_DONTNEED) == 0 }
    }

    /// Asks for one huge page in place of the small ones at `start`. That changes no byte, splits
    /// no mapping and leaves no advice behind, so it suits the allocator's memory too.
    pub(in crate::raw) fn collapse(start: *const u8) {
        // SAFETY: the call changes no memory, and fails on a range that is not mapped.
        unsafe { libc::madvise(start.cast_mut().cast(), super::HUGE, MADV_COLLAPSE) };
    }
}

#[cfg(not(all(target_os = "linux", not(any(miri, quadmap_loom, quadmap_trace)))))]
mod system {
    use std::ptr::NonNull;

    pub(in crate::raw) fn map(_: usize) -> Option<NonNull<u8>> {
        None
    }

    pub(in crate::raw) unsafe fn unmap(_: NonNull<u8>, _: usize) {}

    pub(in crate::raw) unsafe fn discard(_: *const u8, _: usize) -> bool {
        false
    }

    pub(in crate::raw) fn collapse(_: *const u8) {}
}
