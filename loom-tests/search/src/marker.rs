//! The markers of one execution, and the loads of one atomic.

use std::cell::RefCell;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use loom::sync::atomic::AtomicBool;
use loom::thread::{self, ThreadId};

/// The most loads in one race.
const MARKERS: usize = 256;

thread_local! {
    /// The threads of a model share one real thread, and so this. `None` outside a race.
    static UNUSED: RefCell<Option<Vec<Marker>>> = const { RefCell::new(None) };
}

struct Marker(AtomicBool);

impl Marker {
    fn touch(&self) {
        let _ = self.0.compare_exchange(true, true, Relaxed, Relaxed);
    }
}

/// Runs the part of a model that spawns and joins threads.
///
/// The markers are made here because loom wants an atomic's creation to come before every use.
pub fn racing<R>(race: impl FnOnce() -> R) -> R {
    let markers = (0..MARKERS).map(|_| Marker(AtomicBool::new(false)));
    UNUSED.set(Some(markers.collect()));
    let result = race();
    UNUSED.set(None);
    result
}

/// Each thread's latest load of one atomic since its last write, oldest first.
#[derive(Default)]
pub(crate) struct Loads(Mutex<Vec<(ThreadId, Marker)>>);

impl Loads {
    pub(crate) fn load<T>(&self, load: impl FnOnce() -> T) -> T {
        let take = |unused: &mut Vec<Marker>| unused.pop().expect("raise MARKERS");
        let Some(marker) = UNUSED.with_borrow_mut(|unused| unused.as_mut().map(take)) else {
            return load();
        };
        marker.touch();
        let value = load();
        let current = thread::current().id();
        let mut loads = self.0.lock().unwrap();
        loads.retain(|&(thread, _)| thread != current);
        loads.push((current, marker));
        value
    }

    /// Call this just after a write.
    pub(crate) fn wrote(&self) {
        let mut loads = std::mem::take(&mut *self.0.lock().unwrap());
        // loom has seen the race with the latest load for itself.
        loads.pop();
        for (thread, marker) in loads {
            if thread != thread::current().id() {
                marker.touch();
            }
        }
    }
}
