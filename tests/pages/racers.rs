//! Threads that race to allocate a table, where there is memory for only one.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use quadmap::{FixedMap, QuadMap};

use crate::alone;

/// While this is set, one large block may be live. Its thread is held until `STALL` says otherwise.
static BUDGETED: AtomicBool = AtomicBool::new(false);
static GRANTED: AtomicBool = AtomicBool::new(false);
static REFUSALS: AtomicUsize = AtomicUsize::new(0);
/// How many refusals the winner waits for before it goes on.
static STALL: AtomicUsize = AtomicUsize::new(0);

struct Budget;

#[global_allocator]
static ALLOCATOR: Budget = Budget;

// SAFETY: every block is one of `System`'s.
unsafe impl GlobalAlloc for Budget {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() >= 1 << 20 && BUDGETED.load(SeqCst) {
            if GRANTED.swap(true, SeqCst) {
                REFUSALS.fetch_add(1, SeqCst);
                return std::ptr::null_mut();
            }
            while REFUSALS.load(SeqCst) < STALL.load(SeqCst) {
                thread::sleep(Duration::from_millis(1));
            }
        }
        // SAFETY: passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: passed on.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: passed on.
        unsafe { System.dealloc(block, layout) }
    }
}

fn race(stall: usize, work: impl Fn(u64) + Sync) {
    STALL.store(stall, SeqCst);
    BUDGETED.store(true, SeqCst);
    let (work, start) = (&work, &Barrier::new(2));
    thread::scope(|threads| {
        for key in 0..2 {
            threads.spawn(move || (start.wait(), work(key)));
        }
    });
    assert!(REFUSALS.load(SeqCst) > 0);
}

alone! {
    fn the_loser_of_a_first_insert_waits_for_the_winners_table() {
        static MAP: FixedMap<u64, u64> = FixedMap::new(1_000_000);
        race(3, |key| assert!(MAP.insert(key, key).is_ok()));
        assert_eq!(MAP.len(), 2);
    }

    fn so_does_the_loser_of_a_growth() {
        let map = QuadMap::<u64, u64>::with_capacity(100_000);
        map.insert_many((2..2 + map.capacity() as u64).map(|key| (key, key)));
        race(3, |key| assert!(map.insert(key, key).is_ok()));
        assert_eq!(2 * (map.len() - 2), map.capacity());
    }

    /// The winner goes on only once the loser has given up.
    fn a_winner_that_never_publishes_holds_nobody_for_ever() {
        let (map, refused) = (QuadMap::<u64, u64>::new(), AtomicUsize::new(0));
        race(usize::MAX, |_| {
            if map.try_reserve(1_000_000).is_err() {
                refused.fetch_add(1, SeqCst);
                STALL.store(0, SeqCst);
            }
        });
        assert!(refused.into_inner() == 1 && map.capacity() >= 1_000_000);
    }

    /// The maps lie at every remainder of a small modulus, in case racers are told by their address.
    fn a_refusal_never_waits_for_another_map() {
        let maps = Vec::from_iter((0..600).map(|_| QuadMap::<u64, u64>::new()));
        STALL.store(usize::MAX, SeqCst);
        BUDGETED.store(true, SeqCst);
        thread::scope(|threads| {
            threads.spawn(|| maps[0].reserve(1_000_000));
            while !GRANTED.load(SeqCst) {
                thread::yield_now();
            }
            let refused = maps[1..].iter().filter(|it| it.try_reserve(1_000_000).is_err());
            let counts = (refused.count(), REFUSALS.load(SeqCst));
            STALL.store(0, SeqCst);
            assert_eq!(counts, (599, 599));
        });
    }

    fn a_refusal_without_a_racer_is_final() {
        GRANTED.store(true, SeqCst);
        BUDGETED.store(true, SeqCst);
        assert!(QuadMap::<u64, u64>::new().try_reserve(1_000_000).is_err());
        assert_eq!(REFUSALS.load(SeqCst), 1);
    }
}
