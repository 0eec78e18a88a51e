//! What each call of the maps and the set returns, and their std traits.

use std::collections::HashMap;
use std::hash::BuildHasher;

use quadmap::{DefaultHashBuilder, FixedMap, Full, InsertError, Occupied, QuadMap, QuadSet};

use crate::support::{panic_message, sorted};

/// Neither `Clone` nor `Default`.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Plain(u8);

#[test]
fn the_loser_gets_its_pair_back() {
    let lost = || Occupied {
        current: &Plain(1),
        key: Plain(0),
        value: Plain(2),
    };
    let growing = QuadMap::new();
    assert_eq!(growing.insert(Plain(0), Plain(1)), Ok(&Plain(1)));
    assert_eq!(growing.insert(Plain(0), Plain(2)), Err(lost()));

    let fixed = FixedMap::with_capacity(1);
    assert_eq!(fixed.insert(Plain(0), Plain(1)), Ok(&Plain(1)));
    assert_eq!(
        fixed.insert(Plain(0), Plain(2)),
        Err(InsertError::Occupied(lost()))
    );
}

#[test]
fn a_full_map_hands_the_pair_back_and_serves_its_keys() {
    let map: FixedMap<u8, u8> = [(0, 10)].into_iter().collect();
    let full = || Full { key: 1, value: 11 };
    let hash = map.hasher().hash_one(1_u8);
    assert_eq!(map.insert(1, 11), Err(InsertError::Full(full())));
    assert_eq!(map.get_or_insert(1, 11), Err(full()));
    assert_eq!(map.get_or_insert_with(1, || 11), Err(full()));
    assert_eq!(map.get_or_insert_ref(&1, || 11), Err(full()));
    assert_eq!(
        map.get_or_insert_hashed(hash, |&key| key == 1, || (1, 11)),
        Err(full())
    );
    assert_eq!(map.get_or_insert_with(0, || unreachable!()), Ok(&10));
    assert_eq!(full().to_string(), "the map is full");
}

#[test]
fn statics_and_borrowed_data() {
    static MAP: QuadMap<u8, u8> = QuadMap::new();
    static SET: QuadSet<u8> = QuadSet::new();
    assert_eq!((MAP.get_or_insert(1, 2), SET.get_or_insert(3)), (&2, &3));

    let text = String::from("to be or not to be");
    let words: QuadSet<&str> = text.split(' ').collect();
    assert_eq!(sorted(words), ["be", "not", "or", "to"]);
}

#[test]
fn the_first_value_wins_everywhere() {
    let pairs = [(1, 'a'), (2, 'b'), (1, 'c')];
    let mut extended = QuadMap::from(pairs);
    extended.extend([(2, 'x'), (3, 'd')]);
    (&extended).extend([(3, 'y')]);
    assert_eq!(sorted(extended), [(1, 'a'), (2, 'b'), (3, 'd')]);
    assert_eq!(
        sorted(FixedMap::<_, _>::from_iter(pairs)),
        [(1, 'a'), (2, 'b')]
    );
}

/// The same checks for both maps.
macro_rules! map_traits {
    ($module:ident, $Map:ident) => {
        mod $module {
            use super::*;

            fn map(pairs: &[(u8, u8)]) -> $Map<u8, u8> {
                pairs.iter().copied().collect()
            }

            #[test]
            fn equality_ignores_order_and_nothing_else() {
                let both = map(&[(1, 10), (2, 20)]);
                assert_eq!(both, map(&[(2, 20), (1, 10), (1, 11)]));
                for other in [&[(1, 10)][..], &[(1, 10), (2, 21)], &[(1, 10), (3, 20)]] {
                    assert_ne!(both, map(other));
                    assert_ne!(map(other), both);
                }
            }

            #[test]
            fn debug_and_index() {
                let one = map(&[(1, 10)]);
                assert_eq!(
                    format!("{one:?}"),
                    format!("{:?}", HashMap::from([(1, 10)]))
                );
                assert_eq!((one[&1], one.get_key_value(&1)), (10, Some((&1, &10))));
                assert!(one.contains_key(&1) && !one.contains_key(&2) && !one.is_empty());
                assert!(panic_message(|| one[&2]).contains("not in the map"));
            }

            #[test]
            fn values_change_in_place_and_not_in_a_clone() {
                let mut changed = map(&[(1, 10), (2, 20), (3, 30)]);
                let copy = changed.clone();
                changed.iter_mut().for_each(|(key, value)| *value += key);
                changed.values_mut().for_each(|value| *value *= 2);
                (&mut changed)
                    .into_iter()
                    .for_each(|(_, value)| *value += 1);
                changed.retain(|&key, value| {
                    *value += 100;
                    key != 2
                });
                assert_eq!(changed.remove_entry(&3), Some((3, 167)));
                assert_eq!(
                    (changed.iter_mut().len(), changed.values_mut().len()),
                    (1, 1)
                );
                assert_eq!(sorted(&changed), [(&1, &123)]);
                assert_eq!(sorted(copy.keys()), [&1, &2, &3]);
                assert_eq!(sorted(copy.values()), [&10, &20, &30]);
                assert_eq!(sorted(copy.clone().into_keys()), [1, 2, 3]);
                assert_eq!(sorted(copy.into_values()), [10, 20, 30]);
            }
        }
    };
}
map_traits!(growing, QuadMap);
map_traits!(fixed, FixedMap);

#[test]
fn set_traits() {
    let mut set = QuadSet::from([1, 2, 1]);
    set.extend([2, 3]);
    (&set).extend([4]);
    assert_eq!(set, QuadSet::from([4, 3, 2, 1]));
    assert_ne!(set, QuadSet::from([5, 3, 2, 1]));
    assert_eq!(
        (set.remove(&1), set.remove(&1), set.contains(&1)),
        (true, false, false)
    );
    assert_eq!(sorted(&set), [&2, &3, &4]);
    assert_eq!(format!("{:?}", QuadSet::from([7])), "{7}");
    assert!(QuadSet::<u8>::default().is_empty() && !set.is_empty());
}

#[test]
fn the_default_hasher_has_a_secret_key() {
    let hasher = DefaultHashBuilder::new();
    assert_eq!(
        hasher.hash_one("key"),
        DefaultHashBuilder::default().hash_one("key")
    );
    let unkeyed = std::hash::BuildHasherDefault::<siphasher::sip::SipHasher13>::default();
    assert_ne!(hasher.hash_one("key"), unkeyed.hash_one("key"));
    let shown = format!("{hasher:?} {:?}", hasher.build_hasher());
    assert!(!shown.contains(|c: char| c.is_ascii_digit()), "{shown}");
}
