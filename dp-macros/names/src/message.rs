//! Text that a constant can put together.

const CAPACITY: usize = 8192;

/// The text of a compile error.
pub struct Message {
    bytes: [u8; CAPACITY],
    length: usize,
}

impl Message {
    /// The parts, joined.
    pub const fn of(parts: &[&str]) -> Self {
        let mut message = Self { bytes: [0; CAPACITY], length: 0 };
        message.push(parts);
        message
    }

    /// The text so far.
    pub const fn as_str(&self) -> &str {
        match str::from_utf8(self.bytes.split_at(self.length).0) {
            Ok(text) => text,
            Err(_) => unreachable!(),
        }
    }

    /// Stops at a part that does not fit, so that no character is ever split.
    pub(crate) const fn push(&mut self, mut parts: &[&str]) {
        while let [part, rest @ ..] = parts
            && let Some((space, _)) = self.bytes.split_at_mut(self.length).1.split_at_mut_checked(part.len())
        {
            space.copy_from_slice(part.as_bytes());
            (self.length, parts) = (self.length + part.len(), rest);
        }
    }

    pub(crate) const fn is_half_full(&self) -> bool {
        self.length > CAPACITY / 2
    }
}
