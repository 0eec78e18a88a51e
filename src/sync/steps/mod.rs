//! What loom sees of a collection in a user's model: each call as one step, or as two if it runs a
//! closure in between.
//!
//! The collections keep std's atomics, which loom does not see. A model's threads share one real
//! thread and switch only inside loom, so a call runs from start to end undisturbed. If a key's `Eq`
//! calls loom, another may come in between, as it could on real threads. loom is shown two things:
//!
//! - **The order of the steps.** Each begins with a Relaxed store to the *gate* of its key, or to all
//!   the gates of its collection. loom tries both orders of any two stores to one gate, and they make
//!   nothing happen before anything. A load would not do, since loom remembers only the latest access
//!   to an atomic.
//! - **Who has seen which write.** A write leaves a [`Stamp`], by a Release store. A lookup that
//!   meets the write loads the stamp with Acquire. If loom gives it an older value, the write has
//!   not reached that thread yet, and the lookup passes over it.

pub(crate) mod cache;
mod once;
mod sleep;
mod table;

use std::array;
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, MutexGuard};

use loom::MAX_THREADS;
use loom::sync::atomic::{AtomicBool, AtomicU32};
use loom::thread::ThreadId;

pub(crate) use once::{CellWatch, OnceWatch};
pub(crate) use sleep::{Condvar, will_wait_for};
pub(crate) use table::TableWatch;

use crate::math::slot::Hash32;

/// How many words a thread's stamps go round. loom keeps an atomic's last 7 values, so the last 96
/// stamps can be missed. The words are made with the collection, since loom wants an atomic's
/// creation to happen before its every use.
const WORDS: usize = 16;

/// How many gates a collection's keys go round. Each one saves loom some orders that make no
/// difference, and costs a step on all keys one of the 1,000 branches that loom allows a run.
const GATES: usize = 3;

/// The keys that a step depends on.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Scope {
    /// Those with this hash.
    Key(u64),
    #[default]
    All,
}

impl From<Hash32> for Scope {
    fn from(hash: Hash32) -> Self {
        Self::Key(hash.0.into())
    }
}

/// The steps of one collection.
#[derive(Clone)]
pub(crate) struct Steps(Arc<Shared>);

struct Shared {
    gates: Box<[AtomicBool]>,
    /// The hashes so far, numbered as they came.
    hashes: Mutex<BTreeMap<u64, usize>>,
    /// For each thread, the numbers of its latest stamps.
    words: [Box<[AtomicU32]>; MAX_THREADS],
    threads: [Mutex<Thread>; MAX_THREADS],
}

/// What one thread has done to one collection.
#[derive(Default)]
struct Thread {
    /// It differs between executions.
    id: Option<ThreadId>,
    /// For each thread, the latest of its stamps that this one has left or acquired.
    seen: [u32; MAX_THREADS],
    /// That of its latest step.
    scope: Scope,
    /// Whether its latest step was a read. A write misses nothing, as a CAS reads the latest value.
    may_miss: bool,
    /// The numbers of the stamps of the [`Write`] that it is in.
    writing: Option<[u32; 2]>,
}

/// A point in the history of a thread.
#[derive(Clone)]
struct Stamp {
    steps: Steps,
    thread: usize,
    /// From 1.
    number: u32,
}

/// A step that may write. Until it is dropped, its thread takes no other on that collection.
pub(crate) struct Write {
    stamps: [Stamp; 2],
    is_outermost: bool,
}

/// None of these locks is held while loom or the user's code runs.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("not poisoned")
}

/// The thread's place in its model, from 0.
fn this_thread() -> usize {
    super::thread_number() - 1
}

/// Calls loom from a destructor. Once loom has found a deadlock its every call panics, and that
/// would turn the failed test into an abort.
fn in_drop(call_loom: impl FnOnce()) {
    if std::thread::panicking() {
        _ = panic::catch_unwind(AssertUnwindSafe(call_loom));
    } else {
        call_loom();
    }
}

/// Whether a failed model is dropping its statics. loom does that outside the model, where the
/// destructor of an entry that holds its `Arc` would panic again, and so abort.
pub(crate) fn must_leak() -> bool {
    std::thread::panicking() && panic::catch_unwind(loom::thread::current).is_err()
}

impl Steps {
    fn new(gates: usize) -> Self {
        Self(Arc::new(Shared {
            gates: (0..gates).map(|_| AtomicBool::new(false)).collect(),
            hashes: Mutex::default(),
            words: array::from_fn(|_| (0..WORDS).map(|_| AtomicU32::new(0)).collect()),
            threads: Default::default(),
        }))
    }

    fn thread(&self) -> MutexGuard<'_, Thread> {
        let (thread, id) = (this_thread(), loom::thread::current().id());
        let first_id = *lock(&self.0.threads[thread]).id.get_or_insert(id);
        assert!(
            id == first_id,
            "a collection has outlived its execution of a loom model. Make it inside the model, or \
             with `loom::lazy_static!`"
        );
        lock(&self.0.threads[thread])
    }

    fn step(&self, scope: Scope, may_miss: bool) {
        if self.thread().writing.is_some() {
            // This call is inside another, and is part of its step.
            if ![scope, Scope::All].contains(&self.thread().scope) {
                self.widen();
            }
            return;
        }
        let gate = match scope {
            Scope::Key(hash) => {
                let mut hashes = lock(&self.0.hashes);
                let next = hashes.len();
                *hashes.entry(hash).or_insert(next) % self.0.gates.len()
            }
            Scope::All => 0,
        };
        self.0.gates[gate].store(true, Relaxed);
        if scope == Scope::All {
            self.pass(&self.0.gates[1..]);
        }
        let mut thread = self.thread();
        (thread.scope, thread.may_miss) = (scope, may_miss);
    }

    /// Makes the step that this thread is in depend on all keys.
    pub(crate) fn widen(&self) {
        self.pass(&self.0.gates);
    }

    /// No other thread comes in between. loom moves a race with these stores to the start of the step.
    fn pass(&self, gates: &[AtomicBool]) {
        if gates.is_empty() {
            return;
        }
        // This panics if the user has stopped loom exploring already, and loom has no way to ask.
        let was_exploring = panic::catch_unwind(loom::stop_exploring).is_ok();
        gates.iter().for_each(|gate| gate.store(true, Relaxed));
        if was_exploring {
            loom::explore();
        }
    }

    /// Begins a step that only reads.
    pub(crate) fn read(&self, scope: Scope) {
        self.step(scope, true);
    }

    /// Begins a step that may write.
    fn write(&self, scope: Scope) -> Write {
        self.write_with(scope, || [self.stamp().number; 2])
    }

    /// Begins a step that may write and count, so that another thread can see one without the other.
    fn write_and_count(&self, scope: Scope) -> Write {
        self.write_with(scope, || [self.stamp().number, self.stamp().number])
    }

    /// The stamps come before the step, so that loom has no reason to switch threads after it.
    fn write_with(&self, scope: Scope, stamps: impl FnOnce() -> [u32; 2]) -> Write {
        let outer = self.thread().writing;
        let numbers = outer.unwrap_or_else(stamps);
        self.step(scope, false);
        self.thread().writing = Some(numbers);
        Write {
            stamps: numbers.map(|number| Stamp::new(self, number)),
            is_outermost: outer.is_none(),
        }
    }

    fn stamp(&self) -> Stamp {
        let stamp = Stamp::new(self, self.thread().seen[this_thread()] + 1);
        // Release: pairs with the Acquire reads in `is_seen` and `acquire`.
        stamp.word().store(stamp.number, Release);
        self.thread().seen[stamp.thread] = stamp.number;
        stamp
    }
}

impl Drop for Write {
    fn drop(&mut self) {
        let Stamp { steps, thread, .. } = &self.stamps[0];
        if self.is_outermost {
            lock(&steps.0.threads[*thread]).writing = None;
        }
    }
}

impl Stamp {
    fn new(steps: &Steps, number: u32) -> Self {
        Self {
            steps: steps.clone(),
            thread: this_thread(),
            number,
        }
    }

    fn word(&self) -> &AtomicU32 {
        &self.steps.0.words[self.thread][self.number as usize % WORDS]
    }

    fn is_acquired(&self) -> bool {
        self.steps.thread().seen[self.thread] >= self.number
    }

    /// Whether the stamp has reached this thread. If so, all that came before it has.
    fn is_seen(&self) -> bool {
        if !self.steps.thread().may_miss {
            self.acquire();
        }
        self.has_arrived(Acquire)
    }

    /// loom tries both answers, unless the stamp happens before the call.
    fn has_arrived(&self, order: Ordering) -> bool {
        if self.is_acquired() {
            return true;
        }
        let latest = self.word().load(order);
        if order == Acquire {
            self.note_acquired(latest);
        }
        latest >= self.number
    }

    /// Makes the stamp reach this thread.
    fn acquire(&self) {
        if !self.is_acquired() {
            // It fails, and so is a load that cannot be stale.
            let (Ok(latest) | Err(latest)) = self.word().compare_exchange(0, 0, Acquire, Acquire);
            self.note_acquired(latest);
        }
    }

    fn note_acquired(&self, number: u32) {
        let seen = &mut self.steps.thread().seen[self.thread];
        *seen = number.max(*seen);
    }
}

/// The changes to a count.
#[derive(Default)]
struct Tally(Mutex<Vec<(Stamp, isize)>>);

impl Tally {
    fn add(&self, stamp: &Stamp, change: isize) {
        let mut changes = lock(&self.0);
        match changes.last_mut() {
            Some((last, sum)) if (last.thread, last.number) == (stamp.thread, stamp.number) => {
                *sum += change;
            }
            _ => changes.push((stamp.clone(), change)),
        }
    }

    /// `count`, less the changes that have not reached this thread. Those of one thread come in order.
    fn as_seen(&self, mut count: isize, order: Ordering) -> usize {
        let changes = lock(&self.0).clone();
        for thread in 0..MAX_THREADS {
            let latest_first = changes.iter().rev().filter(|it| it.0.thread == thread);
            let missed = latest_first.take_while(|(stamp, _)| !stamp.has_arrived(order));
            count -= missed.map(|(_, change)| change).sum::<isize>();
        }
        count.max(0) as usize
    }
}
