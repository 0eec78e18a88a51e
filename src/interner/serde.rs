//! The stored form of an interner and of a symbol. [`Interner`]'s own docs give it.

use std::hash::BuildHasher;

use serde::de::{Deserialize, Deserializer, Error, Unexpected};
use serde::ser::{Serialize, Serializer};

use super::{Internable, Interner, Symbol};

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
        serializer.collect_seq(self.iter().collect::<Vec<_>>())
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
        let interner = Self::default();
        let numbers = count_numbers(&pairs).map_err(Error::custom)?;
        interner.texts.try_reserve(numbers).map_err(Error::custom)?;
        // One thread gets the numbers in order. Those that it skips go to later strings.
        let (mut skipped, mut next) = (Vec::new(), 0);
        for (symbol, text) in pairs {
            for _ in next..symbol.to_u32() {
                skipped.push(interner.texts.skip().map_err(Error::custom)?);
            }
            next = symbol.to_u32() + 1;
            let given = interner.try_intern(&text).map_err(Error::custom)?;
            if given != symbol {
                let (first, second) = (given.to_u32(), symbol.to_u32());
                let twice = format!("the symbols {first} and {second} have the same string");
                return Err(Error::custom(twice));
            }
        }
        drop(skipped);
        Ok(interner)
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
