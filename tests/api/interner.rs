//! `Interner` on one thread.

use std::path::Path;

use quadmap::{InternError, Interner, Symbol};

use crate::support::{panic_message, scaled, scaled_list, sorted};

#[test]
fn symbols_take_four_bytes() {
    assert_eq!((size_of::<Symbol>(), size_of::<Option<Symbol>>()), (4, 4));
}

#[test]
fn strings_of_every_length_stay_in_place() {
    let interner: Interner = Interner::default();
    let lengths = scaled_list(
        (0..1100).chain([32_768, 1 << 20, 1100]),
        (0..100).chain([127, 128, 1100]),
    );
    let texts: Vec<_> = lengths.into_iter().map(|len| "é".repeat(len)).collect();
    let mut held = Vec::new();
    for text in &texts {
        assert_eq!(interner.get(text), None);
        let symbol = interner.intern(text);
        held.push((symbol, interner.resolve(symbol).unwrap()));
    }
    for (text, &(symbol, resolved)) in texts.iter().zip(&held) {
        assert_eq!(
            (interner.intern(text), interner.get(text)),
            (symbol, Some(symbol))
        );
        assert!(resolved == text && std::ptr::eq(resolved, interner.resolve(symbol).unwrap()));
    }
    assert!(interner.len() == texts.len() && sorted(interner.iter()) == sorted(held));
}

#[test]
fn bytes_and_paths_keep_their_spelling() {
    let bytes: Interner<[u8]> = Interner::new();
    for text in [&b""[..], b"\0", b"\0\0", b"\xff\xfe"] {
        assert_eq!(bytes.resolve(bytes.intern(text)), Some(text));
    }
    let paths: Interner<Path> = Interner::new();
    let mut spellings = ["", "a/b", "a//b", "a/b/", "a/./b"]
        .map(std::ffi::OsStr::new)
        .to_vec();
    #[cfg(unix)]
    spellings.push(std::os::unix::ffi::OsStrExt::from_bytes(
        b"not \xff unicode",
    ));
    for &spelling in &spellings {
        assert_eq!(
            paths
                .resolve(paths.intern(spelling.as_ref()))
                .unwrap()
                .as_os_str(),
            spelling
        );
    }
    assert_eq!((bytes.len(), paths.len()), (4, spellings.len()));
}

#[test]
fn a_foreign_symbol_gives_none_or_a_stored_string() {
    let foreign: Interner<[u8]> = Interner::new();
    let symbols: Vec<_> = (0..scaled(3000_u16, 100))
        .map(|number| foreign.intern(&number.to_le_bytes()))
        .collect();
    for len in scaled_list([0, 1, 4, 5, 8, 9, 25, 29, 600], [0, 8, 9, 57]) {
        let interner: Interner = Interner::new();
        for number in 0..len {
            interner.intern(&format!("é{number}"));
        }
        let resolved: Vec<_> = symbols
            .iter()
            .filter_map(|&symbol| interner.resolve(symbol))
            .collect();
        assert!(resolved.len() <= len && resolved.iter().all(|text| interner.get(text).is_some()));
    }
}

#[test]
fn at_the_limit_new_text_is_refused_and_takes_no_memory() {
    let interner: Interner = Interner::with_limit(1);
    let kept = interner.intern("kept");
    assert!(panic_message(|| interner.intern("new")).contains("limit"));
    let bytes = interner.allocated_bytes();
    for len in 1..scaled(200, 10) {
        assert_eq!(
            interner.try_intern(&"x".repeat(100 * len)),
            Err(InternError::LimitReached)
        );
    }
    assert_eq!(
        (interner.allocated_bytes(), interner.try_intern("kept")),
        (bytes, Ok(kept))
    );
    assert_eq!(format!("{interner:?}"), format!("{{{kept:?}: \"kept\"}}"));
}

#[test]
fn even_the_first_refusal_of_long_text_takes_no_memory() {
    for limit in [0, 1, 4, 8, scaled(300, 60)] {
        let interner: Interner = Interner::with_limit(limit);
        for number in 0..limit {
            interner.intern(&number.to_string());
        }
        let bytes = interner.allocated_bytes();
        assert_eq!(
            interner.try_intern(&"x".repeat(scaled(1 << 20, 5000))),
            Err(InternError::LimitReached)
        );
        assert_eq!(interner.allocated_bytes(), bytes);
    }
}

#[test]
fn one_thread_gets_consecutive_numbers() {
    let len = scaled(70_000, 100);
    for capacity in [0, 1, scaled(1000, 30), len as usize] {
        let interner: Interner<[u8]> = Interner::with_capacity(capacity);
        let bytes = interner.allocated_bytes();
        for number in 0..len {
            assert!(number as usize != capacity || interner.allocated_bytes() == bytes);
            let symbol = interner.intern(&u32::to_le_bytes(number));
            assert_eq!(
                (symbol.to_u32(), Symbol::from_u32(number)),
                (number, Some(symbol))
            );
        }
        assert!(
            interner
                .iter()
                .map(|(symbol, _)| symbol.to_u32())
                .eq(0..len)
        );
    }
}

#[test]
fn any_number_is_safe_to_resolve() {
    let interner: Interner = ["a", "b"].into_iter().collect();
    for number in (2..40).chain([1 << 31]).chain(u32::MAX - 20..u32::MAX) {
        let symbol = Symbol::from_u32(number).unwrap();
        assert_eq!((symbol.to_u32(), interner.resolve(symbol)), (number, None));
    }
    assert_eq!(Symbol::from_u32(u32::MAX), None);
    let unknown = Symbol::from_u32(2).unwrap();
    assert!(panic_message(|| interner[unknown].len()).contains("not from this interner"));
}

#[test]
fn collection_traits() {
    let mut interner: Interner = ["b", "a", "b"].into_iter().collect();
    interner.extend(["c".to_owned()]);
    (&interner).extend(["a", "d"]);
    let pairs = (&interner).into_iter();
    let numbered = pairs.map(|(symbol, text)| (symbol.to_u32(), text, &interner[symbol]));
    assert!(numbered.eq([(0, "b", "b"), (1, "a", "a"), (2, "c", "c"), (3, "d", "d")]));
}

#[test]
fn the_byte_limit_is_exact_for_text_of_any_length() {
    for len in [1, 23, 24, 255, 256, 5000] {
        let interner: Interner = Interner::new().with_byte_limit(3 * len);
        let intern = |letter: &str, len| interner.try_intern(&letter.repeat(len));
        assert!(intern("a", len).is_ok() && intern("b", len).is_ok());
        let bytes = interner.allocated_bytes();
        assert_eq!(intern("c", len + 1), Err(InternError::LimitReached));
        assert_eq!(interner.allocated_bytes(), bytes);
        assert!(intern("c", len).is_ok() && intern("a", len).is_ok() && intern("", 0).is_ok());
        assert_eq!(intern("d", 1), Err(InternError::LimitReached));
    }
}

#[test]
fn a_byte_limit_counts_the_text_that_came_before_it() {
    let interner: Interner = ["four"].into_iter().collect();
    let interner = interner.with_byte_limit(3);
    assert!(interner.try_intern("a").is_err() && interner.try_intern("four").is_ok());
    let interner = interner.with_byte_limit(6);
    assert!(interner.try_intern("abc").is_err() && interner.try_intern("ab").is_ok());
}

#[test]
fn an_owned_interner_crosses_catch_unwind() {
    let interner: Interner = Interner::new();
    assert!(std::panic::catch_unwind(|| interner.intern("a")).is_ok());
    assert_eq!(std::panic::catch_unwind(move || interner.len()).unwrap(), 1);
}
