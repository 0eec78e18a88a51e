//! Iterating, sweeping, removing, clearing and dropping, while the allocator refuses.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::allocator::{failing, failing_from};
use crate::support::*;

thread_local! {
    /// Runs in the next comparison of two keys.
    static INTERLUDE: Cell<Option<Box<dyn FnOnce()>>> = const { Cell::new(None) };
}

#[derive(Clone, Eq)]
struct Number(u64);

impl Hash for Number {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        if let Some(interlude) = INTERLUDE.take() {
            interlude();
        }
        self.0 == other.0
    }
}

/// Each entry holds a count of this, which shows how many are alive.
type Token = Arc<()>;

/// Inserts `key` and `key + 1`, and loses a race for the first while it holds an earlier cell than
/// the second's. That cell stays empty. If the loser is `starved`, there may be no note of that.
fn leave_a_hole<M: Map<Number, Token>>(map: &Arc<M>, key: u64, token: &Token, starved: bool) {
    let (shared, value) = (map.clone(), token.clone());
    let overtake = Box::new(move || _ = shared.offer(Number(key + 1), value));
    let lose = || {
        map.put_by(Path::Lazy, Number(key), || {
            map.offer(Number(key), token.clone());
            INTERLUDE.set(Some(overtake));
            token.clone()
        });
    };
    failing_from(if starved { 0 } else { usize::MAX }, lose);
}

/// The keys `0..len` in a map with room for half as many again, with holes among them.
fn with_holes<M: Map<Number, Token>>(len: u64, token: &Token, starved: bool) -> M {
    let map = Arc::new(M::with_capacity_and_hasher(
        len as usize * 3 / 2,
        Fold::default(),
    ));
    for key in (0..len).step_by(2) {
        if key % 10 == 2 {
            leave_a_hole(&map, key, token, starved);
        } else {
            map.offer_many(
                [key, key + 1]
                    .map(|it| (Number(it), token.clone()))
                    .into_iter(),
            );
        }
    }
    Arc::into_inner(map).unwrap()
}

/// Runs `call` with memory refused from each of its allocations on, and then with none refused.
/// It must leave the keys that are `kept`, and all the room of the others.
fn starve<M: Map<Number, Token>>(len: u64, call: impl Fn(&mut M), kept: impl Fn(&u64) -> bool) {
    let token = Token::default();
    for starved in [false, true] {
        for nth in 0.. {
            let mut map = with_holes::<M>(len, &token, starved);
            let ((), refused) = failing_from(nth, || call(&mut map));
            let kept = Vec::from_iter((0..len).filter(&kept));
            assert_eq!(sorted(map.list().map(|(key, _)| key.0)), kept);
            assert!(kept.iter().all(|&key| map.find(&Number(key)).is_some()));
            assert_eq!(
                (map.len(), Arc::strong_count(&token) - 1),
                (kept.len(), kept.len())
            );
            if kept.len() < len as usize {
                let (slots, room) = (map.slots(), map.capacity() - kept.len());
                let new = (len..).take(room).map(|key| (Number(key), token.clone()));
                assert_eq!((map.offer_many(new), map.slots()), (room, slots));
            }
            failing_from(nth, || drop(map));
            assert_eq!(Arc::strong_count(&token), 1);
            if refused.is_none() {
                break;
            }
        }
    }
}

const LEN: u64 = scaled(400, 24);

test_each!(iterating_and_dropping: maps);
fn iterating_and_dropping<M: Map<Number, Token>>() {
    let list = |map: &mut M| {
        let mut times_seen = [0; LEN as usize];
        map.list()
            .for_each(|(key, _)| times_seen[key.0 as usize] += 1);
        assert_eq!(times_seen, [1; LEN as usize]);
    };
    starve(LEN, list, |_| true);
}

test_each!(clearing_and_draining: maps);
fn clearing_and_draining<M: Map<Number, Token>>() {
    starve(LEN, M::clear, |_| false);
    starve(
        LEN,
        |map: &mut M| assert_eq!(map.drain().count() as u64, LEN),
        |_| false,
    );
}

test_each!(sweeping: maps);
fn sweeping<M: Map<Number, Token>>() {
    let rules: [fn(&u64) -> bool; 3] = [|&key| key != 7, |key| key % 2 == 0, |_| false];
    for kept in rules {
        starve(LEN, |map: &mut M| map.keep(|key| kept(&key.0)), kept);
    }
}

test_each!(removing: maps);
fn removing<M: Map<Number, Token>>() {
    let remove = |map: &mut M| assert!((3..LEN).all(|key| map.extract(&Number(key)).is_some()));
    starve(LEN, remove, |&key| key < 3);
}

/// Without memory, the cells of a map this large are packed in more than one stretch.
#[test]
#[cfg_attr(miri, ignore = "there the small maps take several")]
fn sweeping_a_large_fixed_map() {
    let (token, len) = (Token::default(), 70_000);
    let mut map: quadmap::FixedMap<_, _, _> = with_holes(len, &token, false);
    let ((), refused) = failing_from(0, || map.keep(|key| key.0 % 100 != 0));
    assert!(refused.is_some() && map.len() == 69_300 && Arc::strong_count(&token) == 69_301);
    assert!((0..len).all(|key| map.contains_key(&Number(key)) == (key % 100 != 0)));
}

/// It cannot store its hashes for a rebuild, and must clear its tombstones without.
#[test]
fn a_fixed_map_that_is_never_given_memory_keeps_its_probes_short() {
    for len in scaled_list([20, 2000], [20]) {
        let map = &mut quadmap::FixedMap::with_capacity_and_hasher(len as usize, Fold::default());
        fill(map, 0..len);
        for start in (0..scaled(12, 3) * len).step_by(len as usize / 2) {
            let (middle, end) = (start + len / 2, start + len);
            let ((), refused) = failing_from(0, || match start % len {
                0 => map.retain(|&key, _| key >= middle),
                _ => assert!((start..middle).all(|key| map.remove(&key) == Some(key))),
            });
            assert!(refused.is_some());
            fill(map, end..end + len / 2);
            assert!((middle..end + len / 2).all(|key| map.get(&key) == Some(&key)));
            let probes: usize = (1 << 40..)
                .take(1000)
                .map(|it: u64| map.probe_count(&it))
                .sum();
            assert!(probes < 12_000, "{len} keys from {start}: {probes}");
        }
    }
}

#[test]
fn a_panic_while_tombstones_are_cleared_without_memory_loses_no_entry() {
    let (ledger, len) = (Ledger::new(), 40);
    for skipped in (0..).step_by(scaled(1, 17)) {
        let mut map = quadmap::FixedMap::with_capacity_and_hasher(len as usize, Fold::default());
        map.offer_many((0..len).map(|key| (ledger.track(key), ())));
        (0..5).for_each(|key| assert!(map.remove(&ledger.track(key)).is_some()));
        ledger.arm(skipped, |hook| blow(hook));
        // Only the rebuild is refused, since a panic allocates.
        let (outcome, refused) = failing(0, || attempt(|| map.shrink_to_fit()));
        ledger.disarm();
        assert!(refused.is_some());
        assert!((0..len).all(|key| map.contains_key(&ledger.track(key)) == (key >= 5)));
        drop(map);
        ledger.close();
        if outcome.is_some() {
            return assert!(skipped >= len as usize - 5);
        }
    }
}
