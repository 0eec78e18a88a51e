//! The insert by a borrowed key, which says who won.

use std::hash::{Hash, Hasher};
use std::ptr;
use std::sync::Barrier;

use quadmap::{FixedMap, Full, InsertError, Occupied, QuadMap, QuadSet};

use crate::support::{Hook, Ledger, Tracked, Weak, attempt, blow, race};

/// A key whose copies meet at a barrier, so that every racer has missed before any inserts.
struct Meeting<'a>(&'a Barrier);

impl Clone for Meeting<'_> {
    fn clone(&self) -> Self {
        self.0.wait();
        Self(self.0)
    }
}

impl Hash for Meeting<'_> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl PartialEq for Meeting<'_> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Meeting<'_> {}

#[test]
fn of_racers_that_all_missed_one_wins_and_the_rest_get_their_values_back() {
    const THREADS: usize = 4;
    let all_missed = Barrier::new(THREADS);
    let (map, fixed, set) = (QuadMap::new(), FixedMap::new(THREADS), QuadSet::new());
    let wins = race(THREADS, |thread| {
        let key = &Meeting(&all_missed);
        let check = |lost: Occupied<'_, &Meeting<'_>, usize>| {
            assert!(ptr::eq(lost.key, key) && lost.value == thread && *lost.current != thread);
        };
        let in_map = map.insert_ref(key, thread).map_err(check);
        let in_fixed = fixed.insert_ref(key, thread).map_err(|error| match error {
            InsertError::Occupied(lost) => check(lost),
            InsertError::Full(_) => panic!("there is room for every racer"),
        });
        [in_map.is_ok(), in_fixed.is_ok(), set.insert_ref(key)]
    });
    let winners = |kind: usize| Vec::from_iter((0..THREADS).filter(|&thread| wins[thread][kind]));
    assert_eq!(winners(0), Vec::from_iter(map.values().copied()));
    assert_eq!(winners(1), Vec::from_iter(fixed.values().copied()));
    assert_eq!(
        [winners(2).len(), map.len(), fixed.len(), set.len()],
        [1; 4]
    );
}

#[test]
fn a_key_that_is_present_is_not_copied() {
    // A copy that was made would fail this test's `Clone`.
    #[derive(PartialEq, Eq, Hash)]
    struct Uncopied;
    impl Clone for Uncopied {
        fn clone(&self) -> Self {
            panic!("the key was copied")
        }
    }
    let (map, set) = (QuadMap::from([(Uncopied, 1)]), QuadSet::from([Uncopied]));
    let fixed = FixedMap::<_, _>::from_iter([(Uncopied, 1)]);
    assert!(map.insert_ref(&Uncopied, 2).is_err() && !set.insert_ref(&Uncopied));
    let refused = fixed.insert_ref(&Uncopied, 2);
    assert!(matches!(refused, Err(InsertError::Occupied(_))));
}

#[test]
fn a_full_map_hands_back_the_key_and_the_value() {
    let map = FixedMap::<String, u8>::new(1);
    assert_eq!(map.insert_ref("a", 1), Ok(&1));
    let full = InsertError::Full(Full { key: "b", value: 2 });
    assert_eq!((map.insert_ref("b", 2), map.len()), (Err(full), 1));
}

/// Panics at each call of user code in turn, as `insert` offers a new key twice. All keys collide.
fn panic_at_each_hook<M>(empty: fn(Weak) -> M, insert: fn(&M, &Tracked, Tracked) -> bool) {
    let (ledger, mut hooks) = (Ledger::new(), Vec::new());
    for fuse in 0.. {
        let (map, keys) = (empty(Weak::Constant(0)), [1, 2].map(|id| ledger.track(id)));
        let offer = |key| insert(&map, key, ledger.track(0));
        assert!(offer(&keys[0]));
        ledger.arm(fuse, |hook| blow(hook));
        let answers = [(); 2].map(|()| attempt(|| offer(&keys[1])));
        let spared = ledger.disarm().is_some();
        // A call that panics stores nothing, so the key is new exactly once.
        let wins = answers.into_iter().flatten().chain([offer(&keys[1])]);
        assert_eq!(wins.filter(|&new| new).count(), 1, "fuse {fuse}");
        assert!(!offer(&keys[0]));
        drop((map, keys));
        hooks.extend(ledger.fired());
        ledger.close();
        if spared {
            break;
        }
    }
    for hook in [Hook::Hash, Hook::Eq, Hook::Clone] {
        assert!(hooks.contains(&hook), "{hook:?}");
    }
}

#[test]
fn a_panic_in_user_code_stores_nothing_and_leaks_nothing() {
    panic_at_each_hook(QuadMap::with_hasher, |map, key, value| {
        map.insert_ref(key, value).is_ok()
    });
    // A panic that used up room would leave none for the second key.
    panic_at_each_hook(
        |hasher| FixedMap::with_capacity_and_hasher(2, hasher),
        |map, key, value| map.insert_ref(key, value).is_ok(),
    );
    panic_at_each_hook(QuadSet::with_hasher, |set, item, value| {
        drop(value);
        set.insert_ref(item)
    });
}
