//! The data that policies read. `driver.rb` has the same two functions.

/// Whether a condition is true. `user` and `subject` are 0 where its scope does not see them.
#[inline]
pub fn holds(world: u32, salt: u32, percent: u32, user: u64, subject: u32) -> bool {
    // A factor of 27 bits keeps Ruby's products within its fast integers.
    let stir = |bits: u32| (bits ^ (bits >> 16)).wrapping_mul(0x45d_9f3b);
    let bits = stir(stir(stir(world ^ salt) ^ user as u32) ^ subject);
    (stir(bits) >> 8) % 100 < percent
}

/// The subject that a delegate leads to. Neighbours share one, and some have none.
#[inline]
pub fn parent(subject: u32) -> Option<u32> {
    (subject >= 8 && !subject.is_multiple_of(7)).then_some(subject / 8)
}
