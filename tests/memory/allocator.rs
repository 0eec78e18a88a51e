//! The global allocator of this binary.
//!
//! The test harness allocates on its own threads at any time. So a thread's allocations count only
//! while it has an account, and each block ends in the number of its account, for whoever frees it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The account that is being counted.
pub static OPEN: AtomicUsize = AtomicUsize::new(0);
pub static LIVE: AtomicUsize = AtomicUsize::new(0);
pub static PEAK: AtomicUsize = AtomicUsize::new(0);
/// The largest block so far, and the peak since it was allocated.
pub static LARGEST: AtomicUsize = AtomicUsize::new(0);
pub static LATE_PEAK: AtomicUsize = AtomicUsize::new(0);
pub static CALLS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    pub static ACCOUNT: Cell<Option<usize>> = const { Cell::new(None) };
    /// How many allocations succeed before one fails.
    static GRACE: Cell<Option<usize>> = const { Cell::new(None) };
    static REFUSING_ALL: Cell<bool> = const { Cell::new(false) };
    static REFUSED: Cell<Option<Layout>> = const { Cell::new(None) };
}

/// Runs `call`, and fails its allocation number `nth`, from 0. Returns what was refused, too.
pub fn failing<R>(nth: usize, call: impl FnOnce() -> R) -> (R, Option<Layout>) {
    GRACE.set(Some(nth));
    let result = call();
    GRACE.set(None);
    (result, REFUSED.take())
}

/// Runs `call`, and fails every allocation from its number `nth` on.
pub fn failing_from<R>(nth: usize, call: impl FnOnce() -> R) -> (R, Option<Layout>) {
    REFUSING_ALL.set(true);
    let outcome = failing(nth, call);
    REFUSING_ALL.set(false);
    outcome
}

type Trailer = Option<usize>;

fn with_trailer(layout: Layout) -> Option<Layout> {
    Layout::from_size_align(layout.size() + size_of::<Trailer>(), layout.align()).ok()
}

fn allocate(layout: Layout, system: impl FnOnce(Layout) -> *mut u8) -> *mut u8 {
    let grace = GRACE.get();
    GRACE.set(grace.and_then(|left| left.checked_sub(1)));
    if grace == Some(0) {
        // A failed assertion needs memory for its message.
        GRACE.set((REFUSING_ALL.get() && !std::thread::panicking()).then_some(0));
        REFUSED.set(Some(layout));
        return std::ptr::null_mut();
    }
    let block = with_trailer(layout).map_or(std::ptr::null_mut(), system);
    if !block.is_null() {
        // SAFETY: the block has room for a trailer after the caller's bytes.
        unsafe {
            block
                .add(layout.size())
                .cast::<Trailer>()
                .write_unaligned(ACCOUNT.get())
        };
        if ACCOUNT.get() == Some(OPEN.load(Relaxed)) {
            CALLS.fetch_add(1, Relaxed);
            let live = LIVE.fetch_add(layout.size(), Relaxed) + layout.size();
            PEAK.fetch_max(live, Relaxed);
            LATE_PEAK.fetch_max(live, Relaxed);
            if LARGEST.fetch_max(layout.size(), Relaxed) < layout.size() {
                LATE_PEAK.store(live, Relaxed);
            }
        }
    }
    block
}

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

// SAFETY: every block is one of `System`'s, with the alignment asked for and a few bytes more.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: a layout with a trailer is not empty.
        allocate(layout, |whole| unsafe { System.alloc(whole) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        allocate(layout, |whole| unsafe { System.alloc_zeroed(whole) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `allocate` made the block for this layout, and wrote its trailer.
        unsafe {
            let account = block.add(layout.size()).cast::<Trailer>().read_unaligned();
            if account == Some(OPEN.load(Relaxed)) {
                LIVE.fetch_sub(layout.size(), Relaxed);
            }
            System.dealloc(block, with_trailer(layout).unwrap_unchecked());
        }
    }
}
