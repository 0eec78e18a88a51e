//! `Interner` on one thread.

use std::path::Path;

use quadmap::{InternError, Interner, Symbol};

use crate::support::{panic_message, sorted};

#[test]
fn symbols_take_four_bytes() {
    assert_eq!((size_of::<Symbol>(), size_of::<Option<Symbol>>()), (4, 4));
}

#[test]
fn strings_of_every_length_stay_in_place() {
    let interner: Interner = Interner::default();
    let lengths = (0..1100).chain([32_768, 1 << 20, 1100]);
    let texts: Vec<String> = lengths.map(|len| "é".repeat(len)).collect();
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
    let symbols: Vec<_> = (0..3000_u16)
        .map(|number| foreign.intern(&number.to_le_bytes()))
        .collect();
    for len in [0, 1, 4, 5, 29, 600] {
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
    for len in 1..200 {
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
    for limit in [0, 1, 4, 300] {
        let interner: Interner = Interner::with_limit(limit);
        for number in 0..limit {
            interner.intern(&number.to_string());
        }
        let bytes = interner.allocated_bytes();
        assert_eq!(
            interner.try_intern(&"x".repeat(1 << 20)),
            Err(InternError::LimitReached)
        );
        assert_eq!(interner.allocated_bytes(), bytes);
    }
}
