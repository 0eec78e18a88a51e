//! A payload whose every use is checked.

use std::cell::RefCell;

use loom::cell::UnsafeCell;

thread_local! {
    /// The number in each value that this execution has made, or `None` once it is dropped. The
    /// threads of a model share one real thread, so they share this, unseen by loom.
    static MADE: RefCell<Vec<Option<u32>>> = const { RefCell::new(Vec::new()) };
}

/// A number behind a loom cell. A read that races its making or its drop fails the model, and so
/// do a read after the drop, a second drop and a leak.
#[derive(Debug)]
pub struct Value {
    serial: usize,
    cell: UnsafeCell<()>,
}

// SAFETY: the cell holds no data; it only reports accesses to loom.
unsafe impl Sync for Value {}

impl Value {
    pub fn new(number: u32) -> Self {
        let cell = UnsafeCell::new(());
        // This puts the write after the thread's last release, which making the cell does not.
        cell.with_mut(|_| ());
        let serial = MADE.with_borrow_mut(|made| {
            made.push(Some(number));
            made.len() - 1
        });
        Self { serial, cell }
    }

    pub fn read(&self) -> u32 {
        self.cell.with(|_| ());
        MADE.with_borrow(|made| made[self.serial])
            .expect("a value was read after its drop")
    }

    /// How many values hold `number` now.
    pub fn live(number: u32) -> usize {
        MADE.with_borrow(|made| made.iter().filter(|&&it| it == Some(number)).count())
    }

    pub(super) fn assert_none_live() {
        let leaked: Vec<_> = MADE.take().into_iter().flatten().collect();
        assert!(leaked.is_empty(), "values leaked: {leaked:?}");
    }
}

impl Clone for Value {
    fn clone(&self) -> Self {
        Self::new(self.read())
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.cell.with_mut(|_| ());
        }
        let number = MADE.with_borrow_mut(|made| made[self.serial].take());
        assert!(number.is_some(), "a value was dropped twice");
    }
}
