//! An allocator that keeps a balance for each OS thread, so parallel tests do not disturb it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static BALANCE: Cell<isize> = const { Cell::new(0) };
    static LEAKING: Cell<bool> = const { Cell::new(false) };
}

/// Says whether what this thread frees is kept from being reused. Returns the earlier setting.
pub fn set_leaking(leaking: bool) -> bool {
    LEAKING.replace(leaking)
}

/// The bytes that this thread has allocated, less those that it has freed.
pub fn balance() -> isize {
    BALANCE.get()
}

fn count_bytes(bytes: isize) {
    BALANCE.set(BALANCE.get() + bytes);
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to `System` unchanged or leaks, and `count_bytes` neither allocates nor unwinds.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count_bytes(layout.size() as isize);
        // SAFETY: passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count_bytes(layout.size() as isize);
        // SAFETY: passed on.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        count_bytes(-(layout.size() as isize));
        if !LEAKING.get() {
            // SAFETY: passed on.
            unsafe { System.dealloc(start, layout) }
        }
    }
}
