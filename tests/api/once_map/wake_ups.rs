//! Who is woken after a failure, and how often.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::thread;

use super::*;

const TASKS: usize = scaled(10_000, 30);

type RunQueue = Arc<Mutex<VecDeque<usize>>>;

struct Requeue(usize, RunQueue);

impl Wake for Requeue {
    fn wake(self: Arc<Self>) {
        self.1.lock().unwrap().push_back(self.0);
    }
}

/// Runs each task to its end or its panic, or drops it when `cancel` says so of its number and its
/// polls so far. Returns the most polls that one task had.
fn run<F: Future>(tasks: impl Iterator<Item = F>, cancel: impl Fn(usize, usize) -> bool) -> usize {
    let mut tasks = Vec::from_iter(tasks.map(|task| Some(Box::pin(task))));
    let queue = RunQueue::new(Mutex::new((0..tasks.len()).collect()));
    let mut polls = vec![0; tasks.len()];
    let next = || queue.lock().unwrap().pop_front();
    while let Some(number) = next() {
        let Some(task) = &mut tasks[number] else {
            continue;
        };
        let waker = Arc::new(Requeue(number, Arc::clone(&queue))).into();
        let poll = || task.as_mut().poll(&mut Context::from_waker(&waker));
        if cancel(number, polls[number]) || !matches!(attempt(poll), Some(Poll::Pending)) {
            tasks[number] = None;
        }
        polls[number] += 1;
    }
    assert!(tasks.iter().all(Option::is_none), "a task was stranded");
    polls.into_iter().max().unwrap()
}

/// Goes to the back of the run queue, and then runs `finish`.
async fn after_a_yield<T>(finish: impl FnOnce() -> T) -> T {
    poll_fn(|context| {
        context.waker().wake_by_ref();
        Poll::Ready(())
    })
    .await;
    later(finish).await
}

const FEW: usize = 6;

#[test]
fn errors_cost_each_waiter_a_few_polls() {
    let map = OnceMap::<u8, u8>::new();
    let tasks = (0..TASKS).map(|_| map.get_or_try_init_async(0, after_a_yield(|| Err(()))));
    assert!(run(tasks, |_, _| false) <= FEW);
}

#[test]
fn panics_cost_each_waiter_a_few_polls() {
    let map = OnceMap::<u8, u8>::new();
    let tasks = (0..TASKS).map(|_| map.get_or_init_async(0, after_a_yield(|| blow(Hook::Closure))));
    assert!(run(tasks, |_, _| false) <= FEW);
}

#[test]
fn cancelled_initialisers_cost_each_waiter_a_few_polls() {
    let map = OnceMap::<u8, u8>::new();
    let running = std::cell::Cell::new(None);
    let tasks = (0..TASKS).map(|number| {
        let running = &running;
        map.get_or_init_async(0, async move {
            running.set(Some(number));
            after_a_yield(|| unreachable!()).await
        })
    });
    assert!(run(tasks, |number, _| running.get() == Some(number)) <= FEW);
}

#[test]
fn waiters_that_are_cancelled_when_woken_strand_nobody() {
    for cancelled_after in 1..=3 {
        let map = OnceMap::<u8, u8>::new();
        let tasks = (0..TASKS).map(|_| map.get_or_try_init_async(0, after_a_yield(|| Err(()))));
        let cancel = |number, polls| number % 10 > 1 && polls == cancelled_after;
        assert!(run(tasks, cancel) <= FEW);
    }
}

#[test]
fn failures_do_not_wake_passive_waiters() {
    let map = OnceMap::new();
    let mut passive = Task::parked(map.wait_async(0));
    drop(Task::parked(map.get_or_init_async(0, pending())));
    assert_eq!(map.get_or_try_init(0, || Err(())), Err(()));
    assert!(!passive.is_woken());

    assert_eq!(map.get_or_init(0, || 7), &7);
    assert!(passive.is_woken());
    assert_eq!(passive.poll(), Poll::Ready(&7));
}

#[test]
fn new_waiters_that_are_never_polled_again_hold_up_nobody() {
    let map = OnceMap::new();
    let leader = Task::parked(map.get_or_init_async(0, pending()));
    let _stalled = [(); 20].map(|()| Task::parked(map.get_or_init_async(0, pending())));
    let mut last = Task::parked(map.get_or_init_async(0, async { 7 }));
    drop(leader);
    assert!(last.is_woken());
    assert_eq!(last.poll(), Poll::Ready(&7));
}

/// A running initialiser, and `N` waiters that have each been woken once and lost the turn.
fn with_losers<const N: usize>(map: &OnceMap<u8, u8>) -> (Task<'_, &u8>, [Task<'_, &u8>; N]) {
    let first = Task::parked(map.get_or_init_async(0, pending()));
    let mut losers = [(); N].map(|()| Task::parked(map.get_or_init_async(0, async { 7 })));
    drop(first);
    let leader = Task::parked(map.get_or_init_async(0, pending()));
    assert!(losers.iter_mut().all(|loser| loser.poll().is_pending()));
    (leader, losers)
}

#[test]
fn one_old_waiter_that_is_never_polled_again_holds_up_nobody() {
    let map = OnceMap::new();
    let (leader, [_stalled, mut next]) = with_losers(&map);
    drop(leader);
    assert!(next.is_woken());
    assert_eq!(next.poll(), Poll::Ready(&7));
}

#[test]
fn a_drop_or_a_new_call_frees_the_tasks_behind_two_stalled_ones() {
    for by_a_drop in [true, false] {
        let map = OnceMap::new();
        let (leader, [first, _second, mut third]) = with_losers(&map);
        drop(leader);
        assert!(!third.is_woken());
        match by_a_drop {
            true => drop(first),
            false => assert_eq!(map.get_or_try_init(0, || Err(())), Err(())),
        }
        assert!(third.is_woken());
        assert_eq!(third.poll(), Poll::Ready(&7));
    }
}

#[test]
fn stalled_tasks_never_hold_up_a_thread() {
    let map = OnceMap::new();
    let (leader, _stalled) = with_losers::<8>(&map);
    thread::scope(|scope| {
        let blocked = scope.spawn(|| *map.get_or_init(0, || 9));
        // Usually long enough for the thread to fall asleep. The result is the same if it is not.
        thread::sleep(std::time::Duration::from_millis(20));
        drop(leader);
        assert_eq!(blocked.join().unwrap(), 9);
    });
}

#[test]
fn a_poll_without_a_wake_up_keeps_the_place_in_line() {
    let map = OnceMap::new();
    let (leader, mut losers) = with_losers::<4>(&map);
    assert!(losers[0].poll().is_pending());
    drop(leader);
    let woken = losers.each_ref().map(Task::is_woken);
    assert_eq!(woken, [true, true, false, false]);
}
