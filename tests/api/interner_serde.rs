//! The stored form of an interner.

use std::path::Path;

use quadmap::{Interner, Symbol};
use serde_json::{from_str, to_string};
use serde_test::{Token, assert_ser_tokens, assert_tokens};

use crate::support::{race, scaled};

/// The first stored form. Every later release must read it.
const FIXTURE: &str = include_str!("fixtures/interner-1.json");

fn numbered(interner: &Interner) -> Vec<(u32, &str)> {
    let pairs = interner.iter();
    pairs
        .map(|(symbol, text)| (symbol.to_u32(), text))
        .collect()
}

#[test]
fn the_fixture_loads_and_is_written_again() {
    let interner: Interner = from_str(FIXTURE).unwrap();
    let long = "a string too long to lie in its cell";
    assert_eq!(
        numbered(&interner),
        [(0, "if"), (1, "else"), (2, ""), (224, "naïve"), (225, long)]
    );
    assert_eq!(
        (interner.len(), interner.intern("naïve").to_u32()),
        (5, 224)
    );
    assert_eq!(interner.resolve(Symbol::from_u32(3).unwrap()), None);
    assert_eq!(to_string(&interner).unwrap(), FIXTURE.trim());
}

#[test]
fn the_form_is_a_sequence_of_pairs_with_its_length() {
    let interner: Interner = ["a"].into_iter().collect();
    let pair = [
        Token::Tuple { len: 2 },
        Token::U32(0),
        Token::Str("a"),
        Token::TupleEnd,
    ];
    assert_ser_tokens(
        &interner,
        &[&[Token::Seq { len: Some(1) }], &pair[..], &[Token::SeqEnd]].concat(),
    );
    assert_tokens(&Symbol::from_u32(7).unwrap(), &[Token::U32(7)]);
}

#[test]
fn the_symbols_of_many_threads_survive_and_their_gaps_are_filled() {
    for capacity in [0, scaled(1_000_000, 100)] {
        let saved: Interner = Interner::with_capacity(capacity);
        race(scaled(100, 3), |thread| {
            (&saved).extend((0..thread).map(|nth| format!("{thread} {nth}")))
        });
        let loaded: Interner = from_str(&to_string(&saved).unwrap()).unwrap();
        assert_eq!(numbered(&loaded), numbered(&saved));

        let numbers = numbered(&saved).last().unwrap().0 + 1;
        (&loaded).extend((0..2 * numbers + scaled(500, 50)).map(|nth| nth.to_string()));
        assert!(
            numbered(&loaded)[..numbers as usize]
                .iter()
                .map(|pair| pair.0)
                .eq(0..numbers)
        );
        assert!(
            saved
                .iter()
                .all(|(symbol, text)| loaded.get(text) == Some(symbol))
        );
    }
}

#[test]
fn pairs_may_come_in_any_order() {
    let interner: Interner = from_str(r#"[[9,"z"],[0,"a"]]"#).unwrap();
    assert_eq!(numbered(&interner), [(0, "a"), (9, "z")]);
}

#[test]
fn bytes_and_paths_round_trip() {
    let bytes: Interner<[u8]> = [&b"\xff"[..], b""].into_iter().collect();
    let loaded: Interner<[u8]> = from_str(&to_string(&bytes).unwrap()).unwrap();
    assert!(loaded.iter().eq(&bytes));

    let paths: Interner<Path> = ["a//b", "a/b"].into_iter().collect();
    let loaded: Interner<Path> = from_str(&to_string(&paths).unwrap()).unwrap();
    assert_eq!(to_string(&loaded).unwrap(), r#"[[0,"a//b"],[1,"a/b"]]"#);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    for (input, cause) in [
        (r#"[[1,"a"],[1,"b"]]"#, "the symbol 1 comes twice"),
        (
            r#"[[0,"a"],[5,"a"]]"#,
            "the symbols 0 and 5 have the same string",
        ),
        (r#"[[32769,"a"]]"#, "the symbol 32769 is too large"),
        (r#"[[4294967294,"a"]]"#, "too large"),
        (r#"[[4294967295,"a"]]"#, "a symbol's number"),
        (r#"[[-1,"a"]]"#, "expected u32"),
        (r#"{"0":"a"}"#, "expected a sequence"),
    ] {
        let error = from_str::<Interner>(input).unwrap_err().to_string();
        assert!(error.contains(cause), "{input}: {error}");
    }
}
