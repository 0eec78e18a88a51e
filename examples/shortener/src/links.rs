//! The table of links. Strangers fill it, so it is a `FixedMap`: its memory has a bound.

use std::hash::{BuildHasher, RandomState};

use axum::http::HeaderValue;
use quadmap::{BuildError, Builder, FastHashBuilder, FixedMap, InsertError};

/// Digits and letters, less the four that are easily misread.
const ALPHABET: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";

type Code = [u8; 8];

#[derive(Debug, PartialEq)]
pub enum Outcome {
    Created(String),
    /// The URL has this code already.
    Known(String),
    Full,
}

pub struct Links {
    /// A client cannot choose the code that is stored, so a fast hasher is safe here.
    targets: FixedMap<Code, HeaderValue, FastHashBuilder>,
    /// Keyed at random, so that a URL does not give away its code.
    codes: RandomState,
}

impl Links {
    pub fn with_capacity(capacity: usize) -> Result<Self, BuildError> {
        let builder = Builder::new().capacity(capacity);
        Ok(Self {
            targets: builder.hasher(FastHashBuilder::new()).build_fixed()?,
            codes: RandomState::new(),
        })
    }

    pub fn resolve(&self, code: &str) -> Option<&HeaderValue> {
        self.targets.get(&Code::try_from(code.as_bytes()).ok()?)
    }

    /// The code comes from the URL, so clients that race to shorten one URL share one entry.
    pub fn shorten(&self, target: HeaderValue) -> Outcome {
        self.claim(self.codes.hash_one(&target), target)
    }

    /// Takes the first code from `number` on that no other URL has.
    fn claim(&self, mut number: u64, mut target: HeaderValue) -> Outcome {
        loop {
            let code: Code = std::array::from_fn(|i| ALPHABET[(number >> (5 * i)) as usize % 32]);
            let text: String = code.into_iter().map(char::from).collect();
            match self.targets.insert(code, target) {
                Ok(_) => return Outcome::Created(text),
                Err(InsertError::Full(_)) => return Outcome::Full,
                Err(InsertError::Occupied(taken)) if *taken.current == taken.value => {
                    return Outcome::Known(text);
                }
                // A refused insert hands the value back, ready for the next code.
                Err(InsertError::Occupied(taken)) => target = taken.value,
            }
            number = number.wrapping_add(1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_whose_hashes_collide_get_different_codes() {
        let links = Links::with_capacity(2).unwrap();
        let claim = |url| links.claim(u64::MAX, HeaderValue::from_static(url));
        assert_eq!(claim("http://a.test"), Outcome::Created("zzzzzzzz".into()));
        assert_eq!(claim("http://b.test"), Outcome::Created("00000000".into()));
        assert_eq!(claim("http://b.test"), Outcome::Known("00000000".into()));
        assert_eq!(claim("http://c.test"), Outcome::Full);
        assert_eq!(links.resolve("zzzzzzzz").unwrap(), "http://a.test");
        assert_eq!(links.resolve("00000000").unwrap(), "http://b.test");
    }
}
