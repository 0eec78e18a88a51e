//! Keys and values that record their lives, and that misbehave on cue.

use std::hash::{Hash, Hasher};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, MutexGuard};

/// A place where a collection runs its user's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hook {
    Hash,
    Eq,
    Clone,
    Drop,
    Closure,
}

type Action = Box<dyn FnOnce(Hook) + Send>;

#[derive(Default)]
struct Book {
    /// By serial number.
    alive: Vec<bool>,
    /// Uses of a dropped object. A panic could be swallowed, so they are counted.
    misuses: usize,
    /// How many hooks to let pass, and what to do in the next.
    cue: Option<(usize, Action)>,
    fired: Vec<Hook>,
}

#[derive(Default)]
pub struct Ledger(Mutex<Book>);

impl Ledger {
    /// A ledger that is never freed, so that even a dropped object can report to it.
    pub fn new() -> &'static Self {
        /// Keeps them reachable, for the leak detector.
        static ALL: Mutex<Vec<&'static Ledger>> = Mutex::new(Vec::new());
        let ledger = Box::leak(Box::default());
        ALL.lock().unwrap().push(ledger);
        ledger
    }

    fn book(&self) -> MutexGuard<'_, Book> {
        self.0.lock().unwrap()
    }

    pub fn track(&'static self, id: u64) -> Tracked {
        let mut book = self.book();
        book.alive.push(true);
        Tracked {
            id,
            serial: book.alive.len() - 1,
            ledger: self,
        }
    }

    /// As `track`, for the body of a closure that a collection calls.
    pub fn make(&'static self, id: u64) -> Tracked {
        self.pass(Hook::Closure);
        self.track(id)
    }

    /// Runs `action` inside the hook that comes after `skipped` others.
    pub fn arm(&self, skipped: usize, action: impl FnOnce(Hook) + Send + 'static) {
        self.book().cue = Some((skipped, Box::new(action)));
    }

    /// Returns how many more hooks had to pass, if the action has not run.
    pub fn disarm(&self) -> Option<usize> {
        let cue = self.book().cue.take();
        cue.map(|(left, _)| left)
    }

    /// The hooks in which an action has run.
    pub fn fired(&self) -> Vec<Hook> {
        self.book().fired.clone()
    }

    pub fn pass(&self, hook: Hook) {
        let mut book = self.book();
        if let Some((_, action)) = book.cue.take_if(|(left, _)| *left == 0) {
            book.fired.push(hook);
            drop(book);
            action(hook);
        } else if let Some((left, _)) = &mut book.cue {
            *left -= 1;
        }
    }

    pub fn live(&self) -> usize {
        self.book().alive.iter().filter(|&&alive| alive).count()
    }

    pub fn misuses(&self) -> usize {
        self.book().misuses
    }

    /// Rust itself leaks a return value when a local's destructor panics, so after such a panic
    /// leaks prove nothing.
    pub fn may_leak(&self) -> bool {
        self.fired().contains(&Hook::Drop)
    }

    /// Checks that everything was dropped once and not used afterwards, and starts afresh.
    #[track_caller]
    pub fn close(&self) {
        let leaked = if self.may_leak() { 0 } else { self.live() };
        let book = std::mem::take(&mut *self.book());
        assert_eq!(
            book.misuses, 0,
            "objects were used or dropped after their drop"
        );
        assert_eq!(leaked, 0, "objects were never dropped");
    }
}

#[derive(Debug)]
pub struct Tracked {
    id: u64,
    serial: usize,
    ledger: &'static Ledger,
}

impl std::fmt::Debug for Ledger {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Ledger")
    }
}

impl Tracked {
    pub fn id(&self) -> u64 {
        let mut book = self.ledger.book();
        book.misuses += usize::from(book.alive.get(self.serial) != Some(&true));
        self.id
    }
}

impl Hash for Tracked {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.ledger.pass(Hook::Hash);
        hasher.write_u64(self.id());
    }
}

impl PartialEq for Tracked {
    fn eq(&self, other: &Self) -> bool {
        self.ledger.pass(Hook::Eq);
        self.id() == other.id()
    }
}

impl Eq for Tracked {}

impl Clone for Tracked {
    fn clone(&self) -> Self {
        self.ledger.pass(Hook::Clone);
        self.ledger.track(self.id())
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        self.id();
        if let Some(alive) = self.ledger.book().alive.get_mut(self.serial) {
            *alive = false;
        }
        self.ledger.pass(Hook::Drop);
    }
}

/// A planned panic. It skips the panic hook, so it prints nothing and does not stop the fuzzer.
pub fn blow(hook: Hook) -> ! {
    panic::resume_unwind(Box::new(hook))
}

/// Returns `None` after a planned panic, and passes any other on.
pub fn attempt<R>(call: impl FnOnce() -> R) -> Option<R> {
    match panic::catch_unwind(AssertUnwindSafe(call)) {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Hook>() => None,
        Err(payload) => panic::resume_unwind(payload),
    }
}

#[track_caller]
pub fn panic_message<R>(call: impl FnOnce() -> R) -> String {
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    match outcome
        .err()
        .expect("the call should panic")
        .downcast::<String>()
    {
        Ok(formatted) => *formatted,
        Err(payload) => (*payload.downcast::<&str>().unwrap()).to_owned(),
    }
}
