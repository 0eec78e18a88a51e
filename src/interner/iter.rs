//! The interner's iterator, and its collection traits.

use std::fmt::{self, Debug, Formatter};
use std::hash::BuildHasher;
use std::iter::FusedIterator;

use super::{Internable, Interner, Symbol};
use crate::raw::text;

/// The symbols of an [`Interner`], and their strings.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, T: ?Sized = str>(pub(super) text::Iter<'a, T>);

impl<'a, T: Internable + ?Sized> Iterator for Iter<'a, T> {
    type Item = (Symbol, &'a T);

    #[inline]
    fn next(&mut self) -> Option<(Symbol, &'a T)> {
        let (number, text) = self.0.next()?;
        Some((Symbol::new(number), text))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T: Internable + ?Sized> FusedIterator for Iter<'_, T> {}

impl<T: ?Sized> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> Debug for Iter<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").finish_non_exhaustive()
    }
}

impl<'a, T: Internable + ?Sized, S> IntoIterator for &'a Interner<T, S> {
    type Item = (Symbol, &'a T);
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

/// Interns each string in a shared interner. It panics at a limit, as [`Interner::intern`] does.
impl<T: Internable + ?Sized, S: BuildHasher, A: AsRef<T>> Extend<A> for &Interner<T, S> {
    fn extend<I: IntoIterator<Item = A>>(&mut self, texts: I) {
        for text in texts {
            self.intern(text.as_ref());
        }
    }
}

/// Interns each string. It panics at a limit, as [`Interner::intern`] does.
impl<T: Internable + ?Sized, S: BuildHasher, A: AsRef<T>> Extend<A> for Interner<T, S> {
    fn extend<I: IntoIterator<Item = A>>(&mut self, texts: I) {
        (&*self).extend(texts);
    }
}

/// The distinct strings get the numbers 0, 1, 2 and so on, in order.
impl<T: Internable + ?Sized, S: BuildHasher + Default, A: AsRef<T>> FromIterator<A>
    for Interner<T, S>
{
    fn from_iter<I: IntoIterator<Item = A>>(texts: I) -> Self {
        let mut interner = Self::default();
        interner.extend(texts);
        interner
    }
}
