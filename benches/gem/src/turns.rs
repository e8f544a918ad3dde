//! Times contenders of which the first is hundreds of times slower than the rest.
//!
//! `harness::race` would make at least 45 samples as long as that one's pass, which takes minutes for each case.

use std::time::{Duration, Instant};

use harness::Contender;

const ROUNDS: usize = 7;

/// The nanoseconds that each contender took per question, in its fastest sample.
///
/// The others repeat their passes for as long as the first one's took, or they alone would slip between disturbances.
pub fn fastest_nanoseconds<const N: usize>(mut contenders: [Contender<'_, bool>; N], expected: &[bool]) -> [f64; N] {
    let mut fastest = [f64::INFINITY; N];
    for _ in 0..ROUNDS {
        let mut first_length = None;
        for (contender, fastest) in contenders.iter_mut().zip(&mut fastest) {
            let (name, start, mut questions) = (contender.name(), Instant::now(), 0);
            while questions == 0 || start.elapsed() < first_length.unwrap_or(Duration::ZERO) {
                assert!(contender.run() == expected, "`{name}` disagrees with plain logic");
                questions += expected.len();
            }
            let length = start.elapsed();
            first_length.get_or_insert(length);
            *fastest = fastest.min(length.as_nanos() as f64 / questions as f64);
        }
    }
    fastest
}
