//! Each allocation fails in turn.

use quadmap::{BuildError, Builder, InternError, Interner, MAX_CAPACITY, QuadMap, TryReserveError};

use crate::allocator::failing;
use crate::meter::Meter;
use crate::support::*;

fn builder(capacity: usize) -> Builder<Fold> {
    Builder::new().capacity(capacity).hasher(Fold::default())
}

test_each!(a_builder_names_the_failure_and_leaks_nothing: maps);
fn a_builder_names_the_failure_and_leaks_nothing<M: Map>() {
    let meter = Meter::start();
    for nth in 0.. {
        let (built, refused) = failing(nth, || M::build(builder(scaled(5000, 100))));
        let Some(layout) = refused else {
            return assert!(nth >= 3 && built.is_ok());
        };
        let error = built.err().unwrap();
        assert_eq!(
            (error, meter.live()),
            (BuildError::AllocFailed { layout }, 0)
        );
        assert!(
            error
                .to_string()
                .contains(&format!("{} bytes", layout.size()))
        );
    }
}

test_each!(a_failed_reserve_keeps_every_entry: QuadMap, QuadSet);
fn a_failed_reserve_keeps_every_entry<M: Map>() {
    let meter = Meter::start();
    // A map is full at 7 keys, and in the middle of a migration at 1473, or at 57 under Miri.
    for len in scaled_list([0, 4, 7, 100, 1473, 2045], [0, 7, 57]) {
        for nth in 0.. {
            let map = M::empty(0, Fold::default());
            fill(&map, 0..len);
            let before = meter.live();
            let (reserved, refused) = failing(nth, || map.make_room(scaled(9000, 100)));
            assert_eq!(reserved, refused.is_none());
            assert!(reserved || meter.live() == before);
            assert!((0..len).all(|key| map.find(&key).as_deref() == Some(&key)));
            fill(&map, len..=2 * len);
            assert_eq!(map.list().count() as u64, 2 * len + 1);
            if reserved {
                assert!(nth >= 3);
                break;
            }
        }
    }
    assert_eq!(meter.live(), 0);
}

#[test]
fn a_failed_reserve_says_what_was_refused() {
    let (result, refused) = failing(0, || QuadMap::<u8, u8>::new().try_reserve(1));
    assert_eq!(
        result,
        Err(TryReserveError::AllocFailed {
            layout: refused.unwrap()
        })
    );
}

test_each!(reserved_room_needs_no_allocation: maps);
fn reserved_room_needs_no_allocation<M: Map>() {
    let len = scaled(5000, 100);
    let map = M::build(builder(len)).unwrap();
    assert_eq!(
        failing(0, || map.offer_many((0..len as u64).map(|key| (key, key)))),
        (len, None)
    );
}

#[test]
fn a_failed_intern_keeps_every_string() {
    let texts: Vec<_> = (0..scaled(600, 60))
        .map(|number| format!("{number:40}"))
        .collect();
    let (mut symbols, meter) = (Vec::with_capacity(texts.len()), Meter::start());
    for nth in 0.. {
        // With a limit, a failure that used up room would show at the end.
        let interner: Interner = Interner::with_limit(texts.len());
        let mut errors = (0, None);
        symbols.clear();
        let ((), refused) = failing(nth, || {
            for text in &texts {
                let retry = |error| {
                    errors = (errors.0 + 1, Some((error, interner.get(text))));
                    interner.try_intern(text)
                };
                symbols.push(interner.try_intern(text).or_else(retry));
            }
        });
        // Under Miri even these generations are allocated ahead of need, which may fail unseen.
        let reported = refused.filter(|_| !cfg!(miri) || errors.0 > 0);
        let expected = reported.map(|layout| (InternError::AllocFailed { layout }, None));
        assert_eq!(errors, (usize::from(reported.is_some()), expected));
        for (text, symbol) in texts.iter().zip(&symbols) {
            assert_eq!(interner.resolve(symbol.unwrap()), Some(&**text));
        }
        assert_eq!(
            (interner.len(), interner.allocated_bytes()),
            (texts.len(), meter.live())
        );
        if refused.is_none() {
            return assert!(nth >= scaled(20, 10));
        }
    }
}

/// The table takes some 20 GiB of address space, and the test touches a few pages of it. Where the
/// system will not give that much, only the kind of error is checked.
#[test]
#[cfg_attr(miri, ignore = "allocates a huge table")]
fn the_largest_capacity_is_limited_only_by_memory() {
    match builder(MAX_CAPACITY).build_fixed::<u32, ()>() {
        Ok(map) => {
            assert_eq!(
                map.capacity().ilog2(),
                if usize::BITS == 64 { 31 } else { 28 }
            );
            assert!((0..16).all(|key| map.insert(key, ()).is_ok()));
            assert!((0..32).all(|key| map.contains_key(&key) == (key < 16)));
        }
        // On 32 bits it is past what one allocation may take.
        Err(error) if usize::BITS == 32 => assert!(error.to_string().contains("address space")),
        Err(error) => assert!(matches!(error, BuildError::AllocFailed { .. }), "{error}"),
    }
}

// As in std. The test runs itself again, as the process that aborts.
test_each!(
    #[cfg_attr(miri, ignore = "starts a process")]
    a_call_that_cannot_return_an_error_aborts: all
);
fn a_call_that_cannot_return_an_error_aborts<M: Store>() {
    const CHILD: &str = "QUADMAP_TEST_CHILD";
    if std::env::var_os(CHILD).is_some() {
        drop(crossbeam_epoch::pin());
        failing(0, || fill(&M::empty(1, Fold::default()), [0]));
        return;
    }
    let kind = std::any::type_name::<M>()
        .split('<')
        .next()
        .unwrap()
        .rsplit(':')
        .next()
        .unwrap();
    let child = crate::target::this_test()
        .args(["--exact", "--nocapture"])
        .arg(format!(
            "failures::a_call_that_cannot_return_an_error_aborts::{kind}"
        ))
        .env(CHILD, "1")
        .current_dir(env!("CARGO_TARGET_TMPDIR"))
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&child.stderr);
    assert!(
        !child.status.success() && stderr.contains("memory allocation of"),
        "{stderr}"
    );
    assert!(!stderr.contains("panicked"), "{stderr}");
}
