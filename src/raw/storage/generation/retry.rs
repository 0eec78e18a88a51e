//! Tells whether a refusal of memory is final.
//!
//! Threads race to allocate a generation, and a racer may have got the memory that we are refused.
//! So a thread that was refused while another was allocating for the same table tries again, until
//! that one has published its generation or a second has passed. A table waits for nothing else.

use std::sync::atomic::{AtomicU16, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crate::error::TryReserveError;

/// How long a thread that is refused memory gives a racer to publish the generation.
const PATIENCE: Duration = Duration::from_secs(1);
const PAUSE: Duration = Duration::from_millis(1);

/// Set once two attempts have overlapped, until none is running.
const OVERLAPPED: u16 = 1;
/// The other bits count the attempts that are running.
const RUNNING: u16 = 2;

/// One table's attempts to allocate a generation. It is narrow because its bytes count in a small
/// map. Relaxed, throughout, and free to wrap: it only decides whether to try again.
pub(crate) struct Attempts(AtomicU16);

impl Attempts {
    pub(crate) const fn new() -> Self {
        Self(AtomicU16::new(0))
    }

    /// Repeats `attempt` for as long as a racer may be the cause of its refusal.
    pub(super) fn persist(
        &self,
        attempt: &mut dyn FnMut() -> Result<(), TryReserveError>,
    ) -> Result<(), TryReserveError> {
        let mut first_refusal = None;
        loop {
            self.begin();
            let outcome = attempt();
            let raced = self.end();
            let refused = matches!(outcome, Err(TryReserveError::AllocFailed { .. }));
            if !refused || !raced {
                return outcome;
            }
            if first_refusal.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                return outcome;
            }
            thread::sleep(PAUSE);
        }
    }

    fn begin(&self) {
        if self.0.fetch_add(RUNNING, Relaxed) >= RUNNING {
            self.0.fetch_or(OVERLAPPED, Relaxed);
        }
    }

    /// Returns whether another attempt may have overlapped with this one.
    fn end(&self) -> bool {
        let raced = self.0.fetch_sub(RUNNING, Relaxed) != RUNNING;
        if raced {
            // This succeeds for the last of the racers to end.
            let _ = self.0.compare_exchange(OVERLAPPED, 0, Relaxed, Relaxed);
        }
        raced
    }
}
