//! What must be the same each time that loom runs a model.

/// The thread's place in its model, from 1.
///
/// loom shows it only through `Debug`. A counter of our own would differ between executions, or
/// add synchronisation that could hide a fault.
pub(crate) fn thread_number() -> usize {
    let id = format!("{:?}", loom::thread::current().id());
    let digits = id.trim_matches(|letter: char| !letter.is_ascii_digit());
    1 + digits.parse::<usize>().expect("a loom thread id")
}

/// A fixed key, so that a failing model fails the same way in the next run.
pub(crate) fn process_key() -> u128 {
    0
}

/// Fixed, as the key is.
pub(crate) fn salt() -> u64 {
    0
}

/// Stands for parking_lot's `WaitTimeoutResult`. loom has no clock, so every deadline has passed.
pub(crate) struct TimedOut;

impl TimedOut {
    pub(crate) fn timed_out(self) -> bool {
        true
    }
}
