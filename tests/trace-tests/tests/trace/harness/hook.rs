//! Turns the one hook of the process into a stack of observers for each thread.
//!
//! The stack is moved out of its thread-local while an observer runs. So whatever an observer does
//! goes unobserved, and a task that is switched out takes its observers with it.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::rc::Rc;

use quadmap_trace_tests::trace::{self, Access, Event, Kind};

use super::heap;

struct Observer {
    see: Box<dyn FnMut(Event)>,
    outer: Option<Box<Observer>>,
}

thread_local! {
    static INNERMOST: Cell<Option<Box<Observer>>> = const { Cell::new(None) };
    static NUMBER: Cell<usize> = const { Cell::new(0) };
}

fn dispatch(event: Event) {
    // An exiting thread may have lost its thread-locals, and an unwinding one must not be switched.
    let _ = INNERMOST.try_with(|innermost| {
        let (mut stack, number) = (innermost.take(), NUMBER.get());
        let leaking = heap::set_leaking(false);
        let mut next = stack.as_deref_mut().filter(|_| !std::thread::panicking());
        while let Some(observer) = next {
            (observer.see)(event);
            next = observer.outer.as_deref_mut();
        }
        if NUMBER.get() != number {
            act_as(number);
        }
        heap::set_leaking(leaking);
        innermost.set(stack);
    });
}

/// Makes the caller thread `number`, from 1. It stays so whatever runs inside its observers.
pub fn act_as(number: usize) {
    NUMBER.set(number);
    trace::set_thread_number(number);
}

/// Runs `body`, and shows its steps to `observer`.
pub fn observe<R>(observer: impl FnMut(Event) + 'static, body: impl FnOnce() -> R) -> R {
    struct Pop;
    impl Drop for Pop {
        fn drop(&mut self) {
            INNERMOST.set(INNERMOST.take().and_then(|ours| ours.outer));
        }
    }
    trace::set_hook(dispatch);
    let (see, outer) = (Box::new(observer), INNERMOST.take());
    INNERMOST.set(Some(Box::new(Observer { see, outer })));
    let _pop = Pop;
    body()
}

/// Folds the accesses of `body` into a `T`.
pub fn tally<T: Default + 'static>(
    mut add: impl FnMut(&mut T, Access) + 'static,
    body: impl FnOnce(),
) -> T {
    let total = Rc::new(RefCell::new(T::default()));
    let shared = Rc::clone(&total);
    let observer = move |event| {
        if let Event::After(access) = event {
            add(&mut shared.borrow_mut(), access);
        }
    };
    observe(observer, body);
    total.take()
}

/// The atomic steps of `body`, in order.
pub fn steps(body: impl FnOnce()) -> Vec<Access> {
    let add = |steps: &mut Vec<Access>, access: Access| {
        steps.extend((access.kind != Kind::EntryWrite).then_some(access));
    };
    tally(add, body)
}

/// How many index slots `body` reads.
pub fn slot_loads(body: impl FnOnce()) -> usize {
    tally(
        |loads: &mut usize, access| *loads += usize::from(access.slot),
        body,
    )
}

/// A CAS that fails counts, because it takes the cache line all the same.
pub fn is_write(access: &Access) -> bool {
    access.kind != Kind::Load
}

/// Runs `body`, which stands still at the first event that `when` accepts until `meanwhile` has
/// run to its end. Returns `None` for `meanwhile` if there was no such event.
pub fn interrupt<R, M: 'static>(
    mut when: impl FnMut(Event) -> bool + 'static,
    meanwhile: impl FnOnce() -> M + 'static,
    body: impl FnOnce() -> R,
) -> (R, Option<M>) {
    let outcome = Rc::new(Cell::new(None));
    let (shared, mut pending) = (Rc::clone(&outcome), Some(meanwhile));
    let observer = move |event| {
        if let Some(meanwhile) = pending.take_if(|_| when(event)) {
            shared.set(Some(meanwhile()));
        }
    };
    (observe(observer, body), outcome.take())
}

/// Accepts the moment just before atomic step `step`, counted from 0.
pub fn before_step(step: usize) -> impl FnMut(Event) -> bool {
    let mut begun = 0..;
    move |event| matches!(event, Event::Before) && begun.next() == Some(step)
}

/// Runs `body`, and panics if it takes more than `budget` atomic steps.
pub fn within<R>(budget: usize, body: impl FnOnce() -> R) -> R {
    let mut spent = before_step(budget);
    let observer = move |event| assert!(!spent(event), "blocked: no end after {budget} steps");
    observe(observer, body)
}

/// Takes a step on an atomic of a planted fault, as quadmap's own atomics would.
#[track_caller]
pub fn planted_step<A, R>(atomic: &A, kind: Kind, step: impl FnOnce(&A) -> R) -> R {
    dispatch(Event::Before);
    let result = step(atomic);
    dispatch(Event::After(Access {
        address: std::ptr::from_ref(atomic).addr(),
        kind,
        slot: false,
        location: Location::caller(),
    }));
    result
}
