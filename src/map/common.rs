//! The std traits that the maps implement alike. The names that they use must be in scope.

macro_rules! common_traits {
    ($Map:ident) => {
        impl<K: Debug, V: Debug, S> Debug for $Map<K, V, S> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_map().entries(self).finish()
            }
        }

        impl<K: Hash + Eq, V: PartialEq, S: BuildHasher> PartialEq for $Map<K, V, S> {
            fn eq(&self, other: &Self) -> bool {
                self.len() == other.len()
                    && self
                        .iter()
                        .all(|(key, value)| other.get(key) == Some(value))
            }
        }

        impl<K: Hash + Eq, V: Eq, S: BuildHasher> Eq for $Map<K, V, S> {}

        /// Panics if the key is absent.
        impl<K, V, S: BuildHasher, Q: Hash + Equivalent<K> + ?Sized> Index<&Q> for $Map<K, V, S> {
            type Output = V;

            #[track_caller]
            fn index(&self, key: &Q) -> &V {
                self.get(key).expect("the key is not in the map")
            }
        }

        impl<K, V, S> IntoIterator for $Map<K, V, S> {
            type Item = (K, V);
            type IntoIter = $crate::map::IntoIter<K, V>;

            fn into_iter(self) -> Self::IntoIter {
                $crate::map::IntoIter(self.table.into_iter())
            }
        }

        impl<'a, K, V, S> IntoIterator for &'a $Map<K, V, S> {
            type Item = (&'a K, &'a V);
            type IntoIter = $crate::map::Iter<'a, K, V>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }

        impl<'a, K, V, S> IntoIterator for &'a mut $Map<K, V, S> {
            type Item = (&'a K, &'a mut V);
            type IntoIter = $crate::map::IterMut<'a, K, V>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter_mut()
            }
        }
    };
}
pub(super) use common_traits;
