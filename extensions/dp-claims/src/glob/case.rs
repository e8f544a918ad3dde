//! Letter case.

use std::borrow::Cow;

/// Gives all cases of a letter one spelling, but leaves a text that is all ASCII for the caller to lower.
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
