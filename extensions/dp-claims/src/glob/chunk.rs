//! Reads a segment sixteen bytes at a time, so that most are found, hashed and compared as one number.

pub(super) const CHUNK_BYTES: usize = size_of::<u128>();

const ONES: u64 = u64::from_le_bytes([1; 8]);

/// A piece of a segment. The last piece of each ends with its slash, so no segment's pieces start another's.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    /// The first byte is the lowest, and those after the slash are zero.
    pub(super) bits: u128,
    pub(super) length: usize,
    pub(super) is_last: bool,
}

impl Chunk {
    /// `text` must go on for [`CHUNK_BYTES`] from `start`.
    #[inline(always)]
    pub(super) fn at(text: &[u8], start: usize) -> Self {
        let bits = load(text, start);
        let (low, high) = (bits as u64, (bits >> 64) as u64);
        // The next chunk has to wait for this one's length, and most segments end in the first half.
        match through_slash(low) {
            (low, length, true) => Self { bits: low.into(), length, is_last: true },
            _ => {
                let (high, length, is_last) = through_slash(high);
                Self { bits: u128::from(high) << 64 | u128::from(low), length: 8 + length, is_last }
            }
        }
    }
}

/// All that can follow a node, where that is one stretch of text: no slash has to be found to match it.
#[derive(Clone, Copy)]
pub(super) struct Run {
    text: [u8; CHUNK_BYTES],
    length: u8,
    pub(super) target: u32,
}

impl Run {
    /// `text` is the bits of a chunk.
    pub(super) fn new(text: [u8; CHUNK_BYTES], target: u32) -> Self {
        Self { text, length: Chunk::at(&text, 0).length as u8, target }
    }

    /// Both runs as one, if they fit.
    pub(super) fn then(mut self, next: Self) -> Option<Self> {
        let length = self.length + next.length;
        let start = self.length();
        self.text.get_mut(start..length.into())?.copy_from_slice(&next.text[..next.length()]);
        Some(Self { text: self.text, length, target: next.target })
    }

    #[inline(always)]
    pub(super) fn is_at(&self, text: &[u8], start: usize) -> bool {
        (load(text, start) ^ u128::from_le_bytes(self.text)).trailing_zeros() as usize >= 8 * self.length()
    }

    #[inline(always)]
    pub(super) fn length(&self) -> usize {
        self.length.into()
    }
}

#[inline(always)]
fn load(text: &[u8], start: usize) -> u128 {
    let mut bytes = [0; CHUNK_BYTES];
    bytes.copy_from_slice(&text[start..start + CHUNK_BYTES]);
    u128::from_le_bytes(bytes)
}

/// The bytes of `word` up to its first slash and with it, their number, and whether there is a slash.
#[inline(always)]
fn through_slash(word: u64) -> (u64, usize, bool) {
    let difference = word ^ (ONES * u64::from(b'/'));
    // This sets the high bit of the first slash, and of no byte before it.
    match difference.wrapping_sub(ONES) & !difference & (ONES << 7) {
        0 => (word, 8, false),
        slashes => (word & (slashes ^ (slashes - 1)), slashes.trailing_zeros() as usize / 8 + 1, true),
    }
}
