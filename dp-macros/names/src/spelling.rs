//! Which name a misspelt one was meant to be.

use crate::Message;

/// Names that differ over more bytes than this are all far apart.
const LONGEST: usize = 127;

/// The bit in which the two cases of an ASCII letter differ.
const CASE_BIT: u8 = b'a' ^ b'A';

/// The candidate with the fewest edits, among those that need at most a third of the name apart from case.
pub struct Nearest<'a> {
    name: &'a str,
    best: Option<&'a str>,
    /// Changing the case of any number of letters is one edit.
    edits: usize,
    /// Breaks a tie.
    edits_with_case: usize,
    fuel: usize,
}

impl<'a> Nearest<'a> {
    /// Comparing two letters takes one unit of `fuel`. Without any, the best candidate so far stays.
    pub const fn to(name: &'a str, fuel: usize) -> Self {
        Self { name, best: None, edits: usize::MAX, edits_with_case: usize::MAX, fuel }
    }

    /// Of two that are as near, the first stays.
    pub const fn offer(&mut self, candidate: &'a str) {
        let third = self.name.len().div_ceil(3);
        let most = if self.edits < third { self.edits } else { third };
        if let Some(caseless) = distance(self.name, candidate, CASE_BIT, most, &mut self.fuel)
            && let Some(with_case) = distance(self.name, candidate, 0, usize::MAX, &mut self.fuel)
        {
            let edits = caseless + (with_case > caseless) as usize;
            if edits < self.edits || edits == self.edits && with_case < self.edits_with_case {
                (self.best, self.edits, self.edits_with_case) = (Some(candidate), edits, with_case);
            }
        }
    }

    /// `None` if no candidate was near.
    pub const fn best(&self) -> Option<&'a str> {
        self.best
    }

    /// The end of a message about the name: the nearest one, or else the parts of `otherwise`.
    pub const fn advice(&self, otherwise: &[&str]) -> Message {
        match self.best {
            Some(best) => Message::of(&["did you mean `", best, "`?"]),
            None => Message::of(otherwise),
        }
    }
}

/// Whether one letter is added, dropped or replaced, or two are swapped.
pub const fn is_one_edit(left: &str, right: &str) -> bool {
    let mut fuel = usize::MAX;
    matches!(distance(left, right, 0, 1, &mut fuel), Some(1))
}

/// Levenshtein's over bytes, where a swap is one edit, if it is at most `most`.
const fn distance(left: &str, right: &str, ignored_bits: u8, most: usize, fuel: &mut usize) -> Option<usize> {
    let (mut left, mut right) = (left.as_bytes(), right.as_bytes());
    if *fuel == 0 || left.len().abs_diff(right.len()) > most {
        return None;
    }
    while let ([a, left_rest @ ..], [b, right_rest @ ..]) = (left, right)
        && *a == *b
    {
        (left, right) = (left_rest, right_rest);
    }
    let (height, width) = (left.len(), right.len());
    if width > LONGEST {
        return None;
    }
    let mut rows = [[0; LONGEST + 1]; 3];
    let mut i = 0;
    while i <= height {
        let (row, above, before) = (i % 3, (i + 2) % 3, (i + 1) % 3);
        let (mut j, mut is_in_reach) = (0, false);
        while j <= width {
            let mut edits = i + j;
            if i > 0 && j > 0 {
                let (a, b) = (left[i - 1] | ignored_bits, right[j - 1] | ignored_bits);
                let is_swap = i > 1 && j > 1 && a == right[j - 2] | ignored_bits && b == left[i - 2] | ignored_bits;
                let replaced = if is_swap { rows[before][j - 2] } else { rows[above][j - 1] };
                let gap = if rows[above][j] < rows[row][j - 1] { rows[above][j] } else { rows[row][j - 1] };
                edits = if a == b { rows[above][j - 1] } else { 1 + if gap < replaced { gap } else { replaced } };
            }
            rows[row][j] = edits;
            is_in_reach |= edits <= most;
            j += 1;
        }
        *fuel = fuel.saturating_sub(j);
        if !is_in_reach {
            return None;
        }
        i += 1;
    }
    let edits = rows[height % 3][width];
    if edits <= most { Some(edits) } else { None }
}
