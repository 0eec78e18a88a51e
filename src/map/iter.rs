//! The iterators of both maps.

use crate::raw::table;

/// Defines a public iterator that maps each item of an inner one.
macro_rules! iterator {
    (
        $(#[$doc:meta])*
        $Name:ident<$($lifetime:lifetime,)? $($Param:ident),+>($Inner:ty) $(: $Extra:ident)?,
        |$item:pat_param| -> $Item:ty { $mapped:expr }
    ) => {
        $(#[$doc])*
        pub struct $Name<$($lifetime,)? $($Param),+>(pub(crate) $Inner);

        impl<$($lifetime,)? $($Param),+> Iterator for $Name<$($lifetime,)? $($Param),+> {
            type Item = $Item;

            #[inline]
            fn next(&mut self) -> Option<$Item> {
                self.0.next().map(|$item| $mapped)
            }

            #[inline]
            fn fold<B, F: FnMut(B, $Item) -> B>(self, init: B, mut fold: F) -> B {
                self.0.fold(init, |folded, $item| fold(folded, $mapped))
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($lifetime,)? $($Param),+> std::iter::FusedIterator for $Name<$($lifetime,)? $($Param),+> {}

        impl<$($lifetime,)? $($Param),+> std::fmt::Debug for $Name<$($lifetime,)? $($Param),+> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($Name)).finish_non_exhaustive()
            }
        }

        iterator!(@extra $($Extra)? [$($lifetime,)? $($Param),+] $Name);
    };
    (@extra Clone [$($generics:tt)*] $Name:ident) => {
        impl<$($generics)*> Clone for $Name<$($generics)*> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }
    };
    (@extra ExactSizeIterator [$($generics:tt)*] $Name:ident) => {
        impl<$($generics)*> ExactSizeIterator for $Name<$($generics)*> {}
    };
}
pub(crate) use iterator;

iterator! {
    /// The entries of a map.
    #[must_use = "iterators are lazy"]
    Iter<'a, K, V>(table::Iter<'a, (K, V)>): Clone,
    |found| -> (&'a K, &'a V) { (&found.entry.0, &found.entry.1) }
}

iterator! {
    /// The keys of a map.
    #[must_use = "iterators are lazy"]
    Keys<'a, K, V>(table::Iter<'a, (K, V)>): Clone,
    |found| -> &'a K { &found.entry.0 }
}

iterator! {
    /// The values of a map.
    #[must_use = "iterators are lazy"]
    Values<'a, K, V>(table::Iter<'a, (K, V)>): Clone,
    |found| -> &'a V { &found.entry.1 }
}

iterator! {
    /// The entries of a map, with values that can be changed.
    #[must_use = "iterators are lazy"]
    IterMut<'a, K, V>(table::IterMut<'a, (K, V)>): ExactSizeIterator,
    |(key, value)| -> (&'a K, &'a mut V) { (&*key, value) }
}

iterator! {
    /// The values of a map, which can be changed.
    #[must_use = "iterators are lazy"]
    ValuesMut<'a, K, V>(table::IterMut<'a, (K, V)>): ExactSizeIterator,
    |(_, value)| -> &'a mut V { value }
}

iterator! {
    /// The entries taken out of a map.
    #[must_use = "iterators are lazy"]
    IntoIter<K, V>(table::IntoIter<(K, V)>): ExactSizeIterator,
    |pair| -> (K, V) { pair }
}

iterator! {
    /// The keys taken out of a map.
    #[must_use = "iterators are lazy"]
    IntoKeys<K, V>(table::IntoIter<(K, V)>): ExactSizeIterator,
    |(key, _)| -> K { key }
}

iterator! {
    /// The values taken out of a map.
    #[must_use = "iterators are lazy"]
    IntoValues<K, V>(table::IntoIter<(K, V)>): ExactSizeIterator,
    |(_, value)| -> V { value }
}

iterator! {
    /// The entries that `drain` takes out of a map.
    Drain<'a, K, V>(table::Drain<'a, (K, V)>): ExactSizeIterator,
    |pair| -> (K, V) { pair }
}
