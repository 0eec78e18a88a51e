//! Table sizes. They are prime so that the first half of a probe sequence never repeats a slot.

/// The largest prime that fits in 32 bits.
pub(crate) const LARGEST: u32 = 4_294_967_291;

/// The least odd prime that is at least `floor`, if one fits in 32 bits.
///
/// Trial division is enough: it runs once per table, and divides by nothing above 2^16.
#[inline]
pub(crate) fn at_least(floor: u64) -> Option<u32> {
    /// Bit i is set if i is an odd prime. Tiny tables are made often enough to need a shortcut.
    const SMALL_PRIMES: u64 = 0x2820_8a20_a08a_28a8;
    if floor <= SMALL_PRIMES.ilog2().into() {
        return Some(floor as u32 + (SMALL_PRIMES >> floor).trailing_zeros());
    }
    let first = u32::try_from(floor | 1).ok()?;
    (first..=LARGEST).step_by(2).find(|&candidate| {
        (3..=candidate.isqrt())
            .step_by(2)
            .all(|divisor| candidate % divisor != 0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_definition() {
        for floor in 0..if cfg!(miri) { 100 } else { 2000_u32 } {
            let expected = (floor.max(3)..).find(|&n| (2..n).all(|d| n % d != 0));
            assert_eq!(at_least(floor.into()), expected);
        }
    }

    #[test]
    fn ends_at_32_bits() {
        assert_eq!(at_least(u64::from(LARGEST) - 10), Some(LARGEST));
        assert_eq!(at_least(u64::from(LARGEST) + 1), None);
        assert_eq!(at_least(u64::MAX), None);
    }
}
