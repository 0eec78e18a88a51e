//! Exactly which types are `Send` and `Sync`.

use std::cell::Cell;
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::MutexGuard;

use quadmap::{
    Cache, FixedMap, InsertError, Interner, Occupied, OnceMap, QuadMap, QuadSet, map, set,
};

/// An inherent method hides a trait's method of the same name, but only if its bounds hold.
struct Ask<T>(PhantomData<T>);

impl<T> Ask<T> {
    fn about(_: &T) -> Self {
        Self(PhantomData)
    }
}

impl<T: Send> Ask<T> {
    fn send(&self) -> bool {
        true
    }
}

impl<T: Sync> Ask<T> {
    fn sync(&self) -> bool {
        true
    }
}

trait Otherwise {
    fn send(&self) -> bool {
        false
    }
    fn sync(&self) -> bool {
        false
    }
}

impl<T> Otherwise for Ask<T> {}

/// Whether it is `Send` and `Sync` when the part `X` is both, only `Send`, only `Sync`, neither.
type Row = [(bool, bool); 4];

const NO: (bool, bool) = (false, false);
/// As a `Box<X>`.
const OWNS: Row = [(true, true), (true, false), (false, true), NO];
/// As a `RwLock<X>`: a shared one can take an `X` from one thread to another.
const ACCEPTS: Row = [(true, true), (true, false), NO, NO];
/// As a `&X`.
const LENDS: Row = [(true, true), NO, (true, true), NO];
const OWNS_AND_LENDS: Row = [(true, true), NO, (false, true), NO];
/// As an `Arc<X>`.
const SHARES: Row = [(true, true), NO, NO, NO];

/// A part with the auto traits of `T`, which can be a key, a value and a hasher.
struct Part<T>(PhantomData<T>);

impl<T> std::hash::Hash for Part<T> {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl<T> PartialEq for Part<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Part<T> {}

impl<T> Default for Part<T> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<T> std::hash::BuildHasher for Part<T> {
    type Hasher = std::hash::DefaultHasher;

    fn build_hasher(&self) -> Self::Hasher {
        Self::Hasher::new()
    }
}

/// Checks types, or the types of expressions, in which `$X` stands for each kind of part in turn.
macro_rules! check {
    ($row:ident for $X:ident in types $($Type:ty),+) => {$(
        check!(@ $row, $X, stringify!($Type), Ask::<$Type>(PhantomData));
    )+};
    ($row:ident for $X:ident in values $($value:expr),+) => {$(
        check!(@ $row, $X, stringify!($value), Ask::about(&$value));
    )+};
    (@ $row:ident, $X:ident, $name:expr, $ask:expr) => {
        let found = [
            check!(@ $X = u8, $ask),
            check!(@ $X = Cell<u8>, $ask),
            check!(@ $X = MutexGuard<'static, u8>, $ask),
            check!(@ $X = Rc<u8>, $ask),
        ];
        assert_eq!(found, $row, "{}", $name);
    };
    (@ $X:ident = $Like:ty, $ask:expr) => {{
        type $X = Part<$Like>;
        let answer = ($ask.send(), $ask.sync());
        answer
    }};
}

#[test]
fn the_rows_are_those_of_std() {
    check!(OWNS for X in types Box<X>);
    check!(ACCEPTS for X in types std::sync::RwLock<X>);
    check!(LENDS for X in types &X);
    check!(SHARES for X in types std::sync::Arc<X>);
}

#[test]
fn keys_and_values() {
    check!(ACCEPTS for X in types QuadMap<X, u8>, QuadMap<u8, X>, QuadSet<X>);
    check!(ACCEPTS for X in types FixedMap<X, u8>, FixedMap<u8, X>, OnceMap<X, u8>, OnceMap<u8, X>);
    check!(SHARES for X in types Cache<X, u8>, Cache<u8, X>);
}

#[test]
fn hashers() {
    check!(OWNS for X in types QuadMap<u8, u8, X>, FixedMap<u8, u8, X>, QuadSet<u8, X>);
    check!(OWNS for X in types OnceMap<u8, u8, X>, Cache<u8, u8, X>, quadmap::Builder<X>);
    check!(OWNS for X in types Interner<str, X>, Interner<[u8], X>, Interner<std::path::Path, X>);
}

#[test]
fn errors() {
    check!(OWNS for X in types Occupied<X, u8>, InsertError<X, u8>, quadmap::Full<u8, X>);
    check!(OWNS for X in types quadmap::OwnedInsertError<X, u8>, quadmap::OwnedInsertError<u8, X>);
    check!(OWNS_AND_LENDS for X in types (X, &X), Occupied<u8, X>, InsertError<u8, X>);
}

#[test]
fn named_iterators() {
    check!(LENDS for X in types map::Iter<X, u8>, map::Iter<u8, X>, set::Iter<X>);
    check!(LENDS for X in types map::Keys<X, u8>, map::Values<u8, X>);
    check!(OWNS for X in types map::IterMut<X, u8>, map::IterMut<u8, X>, map::ValuesMut<u8, X>);
    check!(ACCEPTS for X in types map::IntoIter<X, u8>, map::IntoIter<u8, X>, set::IntoIter<X>);
    check!(ACCEPTS for X in types map::IntoKeys<X, u8>, map::IntoValues<u8, X>);
    check!(SHARES for X in types set::Union<X, u8>, set::Intersection<X, u8>);
    check!(SHARES for X in types set::Difference<X, u8>, set::SymmetricDifference<X, u8>);
    check!(LENDS for X in types set::Union<u8, X>, set::Intersection<u8, X>);
    check!(LENDS for X in types set::Difference<u8, X>, set::SymmetricDifference<u8, X>);
    #[cfg(feature = "rayon")]
    check!(LENDS for X in types quadmap::rayon::ParIter<u8, X>, quadmap::rayon::ParSetIter<X>);
}

#[test]
fn opaque_iterators() {
    check!(SHARES for X in values QuadMap::<u8, X>::new().get_many(&[0]));
    check!(SHARES for X in values FixedMap::<u8, X>::with_capacity(0).get_many(&[0]));
    check!(SHARES for X in values QuadSet::<X>::new().get_many(&[X::default()]));
    check!(LENDS for X in values QuadMap::<u8, u8, X>::default().get_many(&[0]));
    check!(LENDS for X in values OnceMap::<X, u8>::new().iter());
    check!(SHARES for X in values OnceMap::<u8, X>::new().iter());
}

#[test]
fn futures() {
    use std::future::pending;
    type Fallible<T> = Result<T, ()>;

    check!(SHARES for X in values
        OnceMap::<X, u8>::new().get_or_init_async(X::default(), pending()),
        OnceMap::<u8, X>::new().get_or_init_async(0, pending()),
        OnceMap::<X, u8>::new().get_or_try_init_async(X::default(), pending::<Fallible<u8>>()),
        OnceMap::<u8, X>::new().get_or_try_init_async(0, pending::<Fallible<X>>())
    );
    check!(LENDS for X in values OnceMap::<u8, u8, X>::default().get_or_init_async(0, pending()));

    async fn holding<X>(part: X) -> u8 {
        pending::<()>().await;
        drop(part);
        0
    }
    check!(OWNS for X in values OnceMap::new().get_or_init_async(0, holding(X::default())));

    async fn trying<X>(part: X) -> Fallible<u8> {
        Ok(holding(part).await)
    }
    // A cache's keys and values are always `Send` and `Sync`.
    let cache = Cache::<u8, u8>::with_capacity(0);
    check!(OWNS for X in values
        cache.get_or_insert_async(0, holding(X::default())),
        cache.get_or_try_insert_async(0, trying(X::default()))
    );
    check!(LENDS for X in values
        Cache::<u8, u8, X>::with_capacity_and_hasher(0, X::default()).get_or_insert_async(0, pending())
    );
}

/// This fails by not compiling.
const _: () = {
    const fn unwind_safe<C: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    unwind_safe::<QuadMap<String, u8>>();
    unwind_safe::<FixedMap<String, u8>>();
    unwind_safe::<QuadSet<String>>();
    unwind_safe::<OnceMap<String, u8>>();
};
