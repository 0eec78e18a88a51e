//! Decides whether a sequential insert-only map could have given the answers of a history.
//!
//! No search is needed. A key changes once, from absent to present. So a call that missed it is
//! best placed at its start, a call that found it at its end, and the winning insert just after the
//! last miss, as far as its own span allows. If any order fits then that one does, and it is
//! replayed on std's map.
//!
//! Iteration is not atomic. It promises each key that was there before it began, once, so it counts
//! as a lookup of every key. `Full`, `try_reserve` and `len` are held to their own contracts.

use std::collections::{BTreeSet, HashMap};

use super::history::{Call, History, Op};

#[derive(Debug, PartialEq)]
pub enum Violation {
    /// The sequential map has `expected` for this key where a call reported `found`.
    Answer {
        key: u64,
        found: Option<u64>,
        expected: Option<u64>,
    },
    IteratedTwice,
    /// `Full` came though stored keys and inserts in flight never reached the capacity.
    EarlyFull,
    OverCapacity,
    ShortReserve,
    WrongLen,
}

/// One call's dealing with one key.
struct Touch<'a> {
    call: &'a Call,
    key: u64,
    found: Option<u64>,
}

pub fn check(history: &History) -> Result<(), Violation> {
    replay(touches(&history.calls)?)?;
    history
        .calls
        .iter()
        .try_for_each(|call| check_counts(history, call))
}

fn touches(calls: &[Call]) -> Result<Vec<Touch<'_>>, Violation> {
    let mut keys = BTreeSet::new();
    for call in calls {
        match &call.op {
            Op::Insert { key, .. } => _ = keys.insert(*key),
            Op::Iterate(pairs) => keys.extend(pairs.iter().map(|pair| pair.0)),
            _ => {}
        }
    }
    let mut touches = Vec::new();
    for call in calls {
        let mut touch = |key, found| touches.push(Touch { call, key, found });
        match call.op {
            Op::Insert { key, found, .. } | Op::Get { key, found } => touch(key, found),
            Op::Iterate(ref pairs) => {
                let yielded: HashMap<_, _> = pairs.iter().copied().collect();
                if yielded.len() < pairs.len() {
                    return Err(Violation::IteratedTwice);
                }
                keys.iter()
                    .for_each(|key| touch(*key, yielded.get(key).copied()));
            }
            Op::Reserve { .. } | Op::Len(_) => {}
        }
    }
    Ok(touches)
}

fn replay(mut touches: Vec<Touch<'_>>) -> Result<(), Violation> {
    let mut last_miss = HashMap::new();
    for touch in touches.iter().filter(|touch| touch.found.is_none()) {
        let latest = last_miss.entry(touch.key).or_insert(0);
        *latest = touch.call.start.max(*latest);
    }
    touches.sort_by_cached_key(|&Touch { call, key, found }| match found {
        None => (call.start, 0),
        Some(_) if call.won() => (
            last_miss
                .get(&key)
                .unwrap_or(&0)
                .clamp(&call.start, &call.end)
                .to_owned(),
            1,
        ),
        Some(_) => (call.end, 2),
    });
    let mut model = HashMap::new();
    for Touch { call, key, found } in touches {
        let expected = match call.op {
            Op::Insert { value, .. } if !call.refused() => Some(*model.entry(key).or_insert(value)),
            _ => model.get(&key).copied(),
        };
        if found != expected {
            return Err(Violation::Answer {
                key,
                found,
                expected,
            });
        }
    }
    Ok(())
}

fn check_counts(history: &History, call: &Call) -> Result<(), Violation> {
    let count = |counts: &dyn Fn(&Call) -> bool| {
        let others = history
            .calls
            .iter()
            .filter(|other| !std::ptr::eq(*other, call));
        others.filter(|other| counts(other)).count()
    };
    let surely_stored = || count(&|other| other.won() && other.end < call.start);
    let (holds, violation) = match call.op {
        Op::Insert { found: None, .. } => {
            let taken_at = |time| {
                count(&|other| {
                    other.is_insert() && other.start <= time && (other.won() || time < other.end)
                })
            };
            // That number rises only when a call starts.
            let starts = history.calls.iter().map(|other| other.start);
            let mut moments = starts.filter(|time| (call.start..call.end).contains(time));
            let full = |limit| moments.any(|time| taken_at(time) >= limit);
            (history.limit.is_some_and(full), Violation::EarlyFull)
        }
        Op::Insert { .. } if call.won() => (
            history.limit.is_none_or(|limit| count(&Call::won) < limit),
            Violation::OverCapacity,
        ),
        Op::Reserve {
            additional,
            capacity,
        } => (
            capacity >= surely_stored() + additional,
            Violation::ShortReserve,
        ),
        Op::Len(len) => {
            let begun = count(&|other| other.won() && other.start < call.end);
            (
                (surely_stored()..=begun).contains(&len),
                Violation::WrongLen,
            )
        }
        _ => return Ok(()),
    };
    if holds { Ok(()) } else { Err(violation) }
}
