//! Seeded keys. A key is a function of the seed and an id, so no list of them has to be kept.

use std::hash::Hash;

use clap::ValueEnum;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Zipf};

/// The exponent of every Zipf distribution here.
pub const ZIPF_EXPONENT: f64 = 0.99;

/// The generator, whose output is the same on every platform.
pub type Random = Xoshiro256PlusPlus;

/// Stream number `stream` of `seed`.
pub fn random(seed: u64, stream: u64) -> Random {
    Random::seed_from_u64(seed.wrapping_mul(0xd6e8_feb8_6659_fd93) ^ stream)
}

/// A seed of its own for part number `part` of a run.
pub fn subseed(seed: u64, part: usize) -> u64 {
    random(seed, part as u64).random()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum KeyKind {
    U64,
    /// 10 to 60 bytes.
    String,
}

pub trait Key: Hash + Eq + Clone + Send + Sync + 'static {
    /// A random key. With one seed, different ids give different keys.
    fn from_id(seed: u64, id: u32) -> Self;
}

impl Key for u64 {
    fn from_id(seed: u64, id: u32) -> Self {
        let noise = random(seed, id.into()).random::<u32>();
        // The high half gives back the noise, and with it the low half gives back the id.
        u64::from(noise) << 32 | u64::from(id ^ noise.wrapping_mul(0x2c1b_3c6d))
    }
}

impl Key for String {
    fn from_id(seed: u64, id: u32) -> Self {
        let mut random = random(seed, id.into());
        let mut bytes = vec![0; random.random_range(10..=60)];
        random.fill(&mut bytes[..]);
        // Six bits of each byte survive, and those of the last six spell the id.
        for (place, byte) in bytes.iter_mut().rev().take(6).enumerate() {
            *byte = (id >> (6 * place)) as u8;
        }
        for byte in &mut bytes {
            *byte = b'0' + (*byte & 63);
        }
        Self::from_utf8(bytes).expect("the bytes are ASCII")
    }
}

/// The entry with this id, which is also its value.
pub fn pair<K: Key>(seed: u64, id: usize) -> (K, u64) {
    (K::from_id(seed, id as u32), id as u64)
}

/// How lookups choose among the keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Draw {
    Uniform,
    Zipf,
}

impl Draw {
    /// `count` ids below `among`, in an order that has nothing to do with the ids' own.
    pub fn ids(self, among: usize, count: usize, random: &mut Random) -> Vec<u32> {
        let zipf = Zipf::new(among as f64, ZIPF_EXPONENT).expect("there is a key");
        let next = |_| match self {
            Self::Uniform => random.random_range(0..among as u32),
            Self::Zipf => scatter(zipf.sample(random) as u32, among),
        };
        (0..count).map(next).collect()
    }
}

/// Permutes ranks modulo `among`, so that the popular keys are not the first ones inserted.
pub fn scatter(rank: u32, among: usize) -> u32 {
    /// Larger than any size, so it shares no factor with one.
    const PRIME: u64 = 2_654_435_761;
    (u64::from(rank) * PRIME % among as u64) as u32
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn keys_are_distinct_and_follow_the_seed() {
        let numbers: HashSet<u64> = (0..20_000).map(|id| Key::from_id(1, id)).collect();
        let texts: HashSet<String> = (0..20_000).map(|id| Key::from_id(1, id)).collect();
        assert_eq!((numbers.len(), texts.len()), (20_000, 20_000));
        let lengths: HashSet<usize> = texts.iter().map(String::len).collect();
        assert_eq!(lengths, (10..=60).collect());
        assert!(numbers.contains(&Key::from_id(1, 7)) && !numbers.contains(&Key::from_id(2, 7)));
    }

    #[test]
    fn the_first_zipf_rank_has_its_share() {
        let ids = Draw::Zipf.ids(1000, 100_000, &mut random(1, 0));
        let total: f64 = (1..=1000).map(|k| f64::from(k).powf(-ZIPF_EXPONENT)).sum();
        let first = ids.iter().filter(|&&id| id == scatter(1, 1000)).count();
        assert!((first as f64 / 100_000.0 * total - 1.0).abs() < 0.05);
        assert_eq!(ids.iter().max(), Some(&999));
    }
}
