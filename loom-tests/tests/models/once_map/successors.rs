//! A failure wakes only some of the waiters, and the rest still get their turn.

use std::cell::RefCell;
use std::pin::Pin;
use std::rc::Rc;

use super::*;

/// A call that has been polled, and that a thread of the model may finish or drop.
struct Parked(RefCell<Option<Pin<Box<dyn Future<Output = u32>>>>>);

impl Parked {
    fn new(shared: &Rc<Shared>, init: impl Future<Output = Value> + 'static) -> Self {
        let shared = Rc::clone(shared);
        let call = async move { shared.map.get_or_init_async(KEY, init).await.read() };
        let parked = Self(RefCell::new(Some(Box::pin(call))));
        parked.poll();
        parked
    }

    fn poll(&self) {
        let mut call = self.0.borrow_mut();
        let mut context = Context::from_waker(Waker::noop());
        let poll = call.as_mut().unwrap().as_mut().poll(&mut context);
        assert!(poll.is_pending());
    }

    fn cancel(&self) -> &'static str {
        drop(self.0.take());
        "cancelled"
    }

    fn finish(&self) -> u32 {
        block_on(self.0.take().unwrap())
    }
}

/// A running initialiser, and three tasks that have each lost the turn once. A failure wakes two.
struct Line {
    leader: Parked,
    losers: [Parked; 3],
    shared: Rc<Shared>,
}

impl Line {
    fn new() -> Self {
        let shared = Rc::new(Shared::with_a_vacant_key());
        let first = Parked::new(&shared, pending());
        let losers = [10, 20, 30].map(|n| Parked::new(&shared, async move { Value::new(n) }));
        first.cancel();
        let leader = Parked::new(&shared, pending());
        losers.iter().for_each(Parked::poll);
        Self {
            leader,
            losers,
            shared,
        }
    }
}

#[test]
fn dropped_successors_pass_the_wake_up_on() {
    Race::new(Preemptions(2), Line::new)
        .thread(|line| line.leader.cancel())
        .thread(|line| {
            line.losers[0].cancel();
            line.losers[1].cancel()
        })
        .thread(|line| line.losers[2].finish())
        .outcomes(&["cancelled cancelled 30"]);
}

#[test]
fn stalled_tasks_do_not_hold_up_a_thread() {
    Race::new(Exhaustive, Line::new)
        .thread(|line| line.leader.cancel())
        .thread(|line| line.shared.init(40))
        .outcomes(&["cancelled 40"]);
}

#[test]
fn each_failure_wakes_the_next_thread() {
    Race::new(Preemptions(1), Line::new)
        .thread(|line| line.leader.cancel())
        .thread(|line| line.shared.fail())
        .thread(|line| line.shared.fail())
        .outcomes(&["cancelled failed failed"]);
}
