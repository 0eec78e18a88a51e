//! The stored form of an interner and of a symbol. [`Interner`]'s own docs give it.

use std::hash::BuildHasher;

use serde::de::{Deserialize, Deserializer, Error, Unexpected};
use serde::ser::{Serialize, Serializer};

use super::{Internable, Interner, Symbol, hash};

/// How many numbers a stored interner may leave unused, beyond an eighth of its strings. Threads
/// leave at most half as many: see `math::blocks`.
const UNUSED: usize = 1 << 15;

/// Writes the symbol's number, as a `u32`.
impl Serialize for Symbol {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        serializer.serialize_u32(self.to_u32())
    }
}

impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let number = u32::deserialize(input)?;
        let unexpected = Unexpected::Unsigned(number.into());
        Self::from_u32(number).ok_or_else(|| Error::invalid_value(unexpected, &"a symbol's number"))
    }
}

/// Writes the pairs that `iter` would yield. See [the stored form](Interner#stored-form).
impl<T: Internable + Serialize + ?Sized, S> Serialize for Interner<T, S> {
    fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
        // Formats write the length first, and other threads may still be interning.
        let pairs = self.texts.snapshot();
        serializer.collect_seq(pairs.map(|(number, text)| (Symbol::new(number), text)))
    }
}

/// Gives every string its old symbol. See [the stored form](Interner#stored-form).
impl<'de, T: Internable + ?Sized, S: BuildHasher + Default> Deserialize<'de> for Interner<T, S>
where
    Box<T>: Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let mut pairs = Vec::<(Symbol, Box<T>)>::deserialize(input)?;
        pairs.sort_unstable_by_key(|&(symbol, _)| symbol);
        let end = count_numbers(&pairs).map_err(Error::custom)?;
        let mut interner = Self::default();
        let hasher = &interner.hasher;
        let hashed =
            |(symbol, text): (Symbol, Box<T>)| (symbol.to_u32(), hash(hasher, &*text), text);
        let twins = interner.texts.load(end, pairs.into_iter().map(hashed));
        match twins.map_err(Error::custom)? {
            Some((first, second)) => Err(Error::custom(format_args!(
                "the symbols {first} and {second} have the same string"
            ))),
            None => Ok(interner),
        }
    }
}

/// One more than the last of some sorted numbers, if an interner could have given them out.
fn count_numbers<T>(pairs: &[(Symbol, T)]) -> Result<usize, String> {
    if let Some(twins) = pairs.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(format!("the symbol {} comes twice", twins[0].0.to_u32()));
    }
    let (len, most) = (pairs.len(), pairs.len() + pairs.len() / 8 + UNUSED);
    match pairs.last().map(|(last, _)| last.to_u32() as usize) {
        Some(last) if last >= most => Err(format!(
            "the symbol {last} is too large: {len} strings have symbols below {most}"
        )),
        last => Ok(last.map_or(0, |last| last + 1)),
    }
}
