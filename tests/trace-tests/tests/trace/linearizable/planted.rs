//! The checker rejects bad histories, and accepts the good ones nearest to them.

use std::collections::HashMap;

use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::checker::{Violation, check};
use super::history::{Call, History, Op};

fn insert(key: u64, value: u64, found: Option<u64>) -> Op {
    Op::Insert { key, value, found }
}

fn win(key: u64, value: u64) -> Op {
    insert(key, value, Some(value))
}

fn get(key: u64, found: Option<u64>) -> Op {
    Op::Get { key, found }
}

/// The verdict on `first`, which runs from time 10 to 20, and `later`, with their own spans.
fn verdict(limit: Option<usize>, first: Op, later: &[(u64, u64, Op)]) -> Result<(), Violation> {
    let spans = [(10, 20, first)].into_iter().chain(later.iter().cloned());
    let calls = spans
        .map(|(start, end, op)| Call { start, end, op })
        .collect();
    check(&History { calls, limit })
}

/// The same, where the first call stores 7 under key 1 in a growing map.
fn beside_a_win(later: &[(u64, u64, Op)]) -> Result<(), Violation> {
    verdict(None, win(1, 7), later)
}

fn wrong(key: u64, found: Option<u64>, expected: Option<u64>) -> Result<(), Violation> {
    Err(Violation::Answer {
        key,
        found,
        expected,
    })
}

#[test]
fn a_miss_after_the_insert() {
    assert_eq!(beside_a_win(&[(19, 22, get(1, None))]), Ok(()));
    assert_eq!(
        beside_a_win(&[(21, 22, get(1, None))]),
        wrong(1, None, Some(7))
    );
}

#[test]
fn a_hit_before_the_insert() {
    assert_eq!(beside_a_win(&[(1, 11, get(1, Some(7)))]), Ok(()));
    assert_eq!(
        beside_a_win(&[(1, 9, get(1, Some(7)))]),
        wrong(1, Some(7), None)
    );
}

#[test]
fn a_key_that_flickers_during_its_insert() {
    assert_eq!(
        beside_a_win(&[(11, 14, get(1, Some(7))), (13, 15, get(1, None))]),
        Ok(())
    );
    let flicker = [(11, 12, get(1, Some(7))), (13, 15, get(1, None))];
    assert_eq!(beside_a_win(&flicker), wrong(1, Some(7), None));
}

#[test]
fn two_winners_or_none() {
    assert_eq!(beside_a_win(&[(11, 19, insert(1, 8, Some(7)))]), Ok(()));
    assert_eq!(
        beside_a_win(&[(11, 19, win(1, 8))]),
        wrong(1, Some(8), Some(7))
    );
    let both_lose = verdict(
        None,
        insert(1, 7, Some(8)),
        &[(11, 19, insert(1, 8, Some(7)))],
    );
    assert_eq!(both_lose, wrong(1, Some(7), Some(8)));
}

#[test]
fn a_losers_value_is_read() {
    let later = [(11, 19, insert(1, 8, Some(7))), (12, 18, get(1, Some(8)))];
    assert_eq!(beside_a_win(&later), wrong(1, Some(8), Some(7)));
}

#[test]
fn iteration_that_misses_repeats_or_invents() {
    let iterate = |start, pairs: &[_]| beside_a_win(&[(start, 30, Op::Iterate(pairs.to_vec()))]);
    assert_eq!(iterate(19, &[]), Ok(()));
    assert_eq!(iterate(21, &[(1, 7)]), Ok(()));
    assert_eq!(iterate(21, &[]), wrong(1, None, Some(7)));
    assert_eq!(
        iterate(21, &[(1, 7), (1, 7)]),
        Err(Violation::IteratedTwice)
    );
    assert_eq!(iterate(21, &[(1, 7), (2, 7)]), wrong(2, Some(7), None));
}

#[test]
fn a_full_that_breaks_its_contract() {
    let full = |key| (30, 40, insert(key, 9, None));
    let loser = |end| (21, end, insert(1, 8, Some(7)));
    assert_eq!(verdict(Some(2), win(1, 7), &[loser(31), full(2)]), Ok(()));
    assert_eq!(
        verdict(Some(2), win(1, 7), &[loser(29), full(2)]),
        Err(Violation::EarlyFull)
    );
    assert_eq!(
        verdict(Some(1), win(1, 7), &[full(1)]),
        wrong(1, None, Some(7))
    );
    assert_eq!(beside_a_win(&[full(2)]), Err(Violation::EarlyFull));
    assert_eq!(
        verdict(Some(1), win(1, 7), &[(11, 19, win(2, 8))]),
        Err(Violation::OverCapacity)
    );
}

#[test]
fn wrong_counts() {
    let reserve = |capacity| {
        beside_a_win(&[(
            21,
            22,
            Op::Reserve {
                additional: 3,
                capacity,
            },
        )])
    };
    assert_eq!(
        (reserve(4), reserve(3)),
        (Ok(()), Err(Violation::ShortReserve))
    );
    assert_eq!(
        beside_a_win(&[(11, 12, Op::Len(0)), (13, 14, Op::Len(1))]),
        Ok(())
    );
    assert_eq!(
        beside_a_win(&[(1, 2, Op::Len(1))]),
        Err(Violation::WrongLen)
    );
    assert_eq!(
        beside_a_win(&[(21, 22, Op::Len(0))]),
        Err(Violation::WrongLen)
    );
}

/// The definition of linearizability: tries every order that the spans allow.
fn some_order_fits(calls: &[Call], model: &HashMap<u64, u64>) -> bool {
    let fits_first = |(index, call): (usize, &Call)| {
        let (mut rest, mut model) = (calls.to_vec(), model.clone());
        rest.remove(index);
        let agrees = match call.op {
            Op::Insert { key, value, found } => found == Some(*model.entry(key).or_insert(value)),
            Op::Get { key, found } => found == model.get(&key).copied(),
            _ => unreachable!(),
        };
        agrees && rest.iter().all(|other| call.start < other.end) && some_order_fits(&rest, &model)
    };
    calls.is_empty() || calls.iter().enumerate().any(fits_first)
}

#[test]
fn the_checker_agrees_with_a_search_of_every_order() {
    let mut rng = SmallRng::seed_from_u64(0);
    let mut verdicts = [0; 2];
    for _ in 0..20_000 {
        let mut times: Vec<_> = (0..10).collect();
        times.shuffle(&mut rng);
        // Call 0 offers 0 for key 0, and call 1 offers 1 for key 1. Most answers name those.
        let call = |(value, span): (u64, &[u64])| {
            let key = if value < 2 {
                value
            } else {
                rng.random_range(0..2)
            };
            let found = Some(if rng.random_bool(0.9) {
                key
            } else {
                rng.random_range(0..5)
            });
            let op = match rng.random_range(0..3) {
                kind if kind == 0 || value < 2 => insert(key, value, found),
                kind => get(key, found.filter(|_| kind == 1)),
            };
            Call {
                start: span[0].min(span[1]),
                end: span[0].max(span[1]),
                op,
            }
        };
        let history = History {
            calls: (0..).zip(times.chunks(2)).map(call).collect(),
            limit: None,
        };
        let fits = some_order_fits(&history.calls, &HashMap::new());
        assert_eq!(check(&history).is_ok(), fits, "{history:?}");
        verdicts[usize::from(fits)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 2_000), "{verdicts:?}");
}
