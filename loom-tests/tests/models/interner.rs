//! Symbols, and the heap of text behind them.
//!
//! The first table holds 8 strings. One byte lies in its cell, 2 or 3 are packed into a lane's
//! chunks, and more have an allocation of their own.

use quadmap_loom_tests::Interner;

use crate::support::Bound::{Exhaustive, Preemptions};
use crate::support::Race;
use crate::support::maps::Keys;

type Names = Interner<str, Keys>;

fn holding(texts: &[&str]) -> Names {
    let names = Names::with_hasher(Keys::Spread);
    for text in texts {
        names.intern(text);
    }
    assert_eq!(names.iter().count(), texts.len());
    names
}

/// Interns `text`, and returns what its symbol resolves to straight away.
fn round_trip(names: &Names, text: &str) -> String {
    names.resolve(names.intern(text)).unwrap().to_owned()
}

fn assert_holds(names: &Names, expected: &[&str]) {
    let mut texts: Vec<_> = names.iter().map(|(_, text)| text).collect();
    texts.sort_unstable();
    assert_eq!((&*texts, names.len()), (expected, expected.len()));
}

#[test]
#[ignore = "slow"]
fn racers_get_one_symbol() {
    let intern = |names: &Names| {
        let symbol = names.intern("a");
        assert_eq!(names.get("a"), Some(symbol));
        names.resolve(symbol).unwrap().to_owned()
    };
    Race::new(Preemptions(1), || holding(&[]))
        .thread(intern)
        .thread(intern)
        .after(|names| assert_holds(names, &["a"]))
        .outcomes(&["a a"]);
}

/// The reader may find the symbol before its writer has marked it, and during a growth.
#[test]
fn a_symbol_resolves_at_once_on_another_thread() {
    Race::new(Preemptions(2), || {
        holding(&["1", "2", "3", "4", "5", "6", "7", "8"])
    })
    .thread(|names| round_trip(names, "b"))
    .thread(|names| match names.get("b") {
        Some(symbol) => names.resolve(symbol).unwrap().to_owned(),
        None => "absent".to_owned(),
    })
    .outcomes(&["b absent", "b b"]);
}

/// The first symbol of another interner names the very cell that is being filled.
#[test]
fn a_foreign_symbol_races_an_insert() {
    Race::new(Exhaustive, || (holding(&[]), holding(&[]).intern("z")))
        .thread(|(names, _)| round_trip(names, "a"))
        .thread(|(names, foreign)| names.resolve(*foreign).unwrap_or("none").to_owned())
        .outcomes(&["a none", "a a"]);
}

/// The cell that a foreign symbol names may be filled, lose its race, and be emptied again.
#[test]
fn a_foreign_symbol_races_a_lost_insert() {
    let setup = || {
        let texts = ["a", "b", "c"];
        (holding(&texts), holding(&texts).intern("z"))
    };
    Race::new(Preemptions(1), setup)
        .thread(|(names, _)| names.try_intern("d").is_ok())
        .thread(|(names, _)| names.try_intern("d").is_ok())
        .thread(|(names, foreign)| names.resolve(*foreign).unwrap_or("none").to_owned())
        .outcomes(&["true true none", "true true d"]);
}

/// One thread finds the lane busy and allocates, or takes it over just as the other leaves it.
#[test]
fn two_threads_share_a_lane_of_text() {
    Race::new(Preemptions(1), || holding(&["vv"]))
        .in_one_lane()
        .thread(|names| round_trip(names, "bb"))
        .thread(|names| round_trip(names, "cc"))
        .after(|names| assert_holds(names, &["bb", "cc", "vv"]))
        .outcomes(&["bb cc"]);
}

/// The loser for "aa" takes its bytes back, and "bb" may be written over them.
#[test]
fn a_losers_text_is_overwritten() {
    Race::new(Preemptions(1), || holding(&["vv"]))
        .thread(|names| round_trip(names, "aa") + &round_trip(names, "bb"))
        .thread(|names| round_trip(names, "aa"))
        .after(|names| assert_holds(names, &["aa", "bb", "vv"]))
        .outcomes(&["aabb aa"]);
}

/// Each thread may be the one to count the text that was there before the limit.
#[test]
fn two_strings_race_for_the_last_byte() {
    Race::new(Preemptions(2), || holding(&["a"]).with_byte_limit(2))
        .thread(|names| names.try_intern("b").is_ok())
        .thread(|names| names.try_intern("c").is_ok())
        .after(|names| assert_eq!(names.len(), 2))
        .outcomes(&["true false", "false true"]);
}

#[test]
fn a_loser_gives_its_bytes_back() {
    Race::new(Preemptions(1), || holding(&["a"]).with_byte_limit(3))
        .thread(|names| round_trip(names, "b"))
        .thread(|names| round_trip(names, "b"))
        .after(|names| {
            assert!(names.try_intern("c").is_ok() && names.try_intern("d").is_err());
        })
        .outcomes(&["b b"]);
}

#[test]
fn two_strings_race_for_the_limit() {
    Race::new(Preemptions(2), || {
        Names::with_limit_and_hasher(1, Keys::Spread)
    })
    .thread(|names| names.try_intern("a").is_ok())
    .thread(|names| names.try_intern("b").is_ok())
    .after(|names| assert_eq!((names.len(), names.iter().count()), (1, 1)))
    .outcomes(&["true false", "false true"]);
}

/// "k" is stored before the last byte goes, so a late call for it is not refused.
#[test]
fn an_interner_out_of_bytes_serves_a_string_stored_before() {
    Race::new(Preemptions(0), || holding(&["a"]).with_byte_limit(3))
        .thread(|names| names.try_intern("k").is_ok() && names.try_intern("j").is_ok())
        .thread(|names| names.try_intern("k").is_ok())
        .outcomes(&["true true"]);
}
