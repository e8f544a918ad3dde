//! Comparing text without regard to letter case.
//!
//! Letters outside ASCII are folded beforehand. ASCII is compared as it stands, so that it need not be copied.

use std::borrow::Cow;

/// Gives all cases of a letter outside ASCII one spelling.
pub(super) fn fold(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { Cow::Borrowed(text) } else { Cow::Owned(text.chars().map(fold_letter).collect()) }
}

fn fold_letter(letter: char) -> char {
    // The capital of the dotless `ı` is `I`, but it is not a case of `i`.
    if letter == 'ı' {
        return letter;
    }
    // The way through the capital joins letters with two small forms, such as `σ` and `ς`.
    let capital = single(letter.to_uppercase()).unwrap_or(letter);
    single(capital.to_lowercase()).unwrap_or(capital)
}

fn single(mut letters: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if letters.len() == 1 { letters.next() } else { None }
}

/// A hash that is equal for texts that differ only in ASCII case.
///
/// It has no secret key: only the authors of rules add to the tables, so a request cannot crowd one.
#[inline]
pub(super) fn hash(seed: u64, text: &[u8]) -> u64 {
    let mix = |state: u64, word: u64| {
        let product = u128::from(state ^ (word | 0x2020_2020_2020_2020)) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    let (words, _) = text.as_chunks();
    let start = seed.wrapping_mul(0xd6e8_feb8_6659_fd93).wrapping_add(text.len() as u64);
    mix(words.iter().fold(start, |state, word| mix(state, u64::from_le_bytes(*word))), last_word(text))
}

/// The last eight bytes, or all bytes of a shorter text, some of them twice.
#[inline]
fn last_word(text: &[u8]) -> u64 {
    if let Some(last) = text.last_chunk() {
        u64::from_le_bytes(*last)
    } else if let (Some(first), Some(last)) = (text.first_chunk(), text.last_chunk()) {
        u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last))
    } else if let (Some(first), Some(last)) = (text.first(), text.last()) {
        u64::from(*first) << 16 | u64::from(text[text.len() / 2]) << 8 | u64::from(*last)
    } else {
        0
    }
}
