//! Ids as text. Outside stores keep it in their keys, so it must never change.

use std::fmt::{self, Write};

use super::Id;
use super::id::Kind;

impl Id {
    fn to_bytes(&self) -> Vec<u8> {
        self.with_bytes(<[u8]>::to_vec)
    }

    fn to_text(&self) -> String {
        self.with_bytes(|bytes| String::from_utf8_lossy(bytes).into_owned())
    }

    fn to_number(&self) -> u128 {
        u128::from(self.words[1]) << 64 | u128::from(self.words[0])
    }

    fn write_variant(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = self.fields().into_iter();
        let name = fields.next().map(|name| name.to_text()).unwrap_or_default();
        if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            write!(f, "{name}(")?;
        } else {
            write!(f, "{}(", Quoted(&name))?;
        }
        for (position, part) in fields.enumerate() {
            write!(f, "{}{part}", if position == 0 { "" } else { "," })?;
        }
        f.write_char(')')
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.tag.kind() {
            Kind::Natural => write!(f, "{}", self.to_number()),
            Kind::Negative => write!(f, "-{}", self.to_number()),
            Kind::Unsaved => write!(f, "unsaved#{}", self.to_number()),
            Kind::Text => Quoted(&self.to_text()).fmt(f),
            Kind::Bytes => {
                f.write_str("0x")?;
                self.to_bytes().iter().try_for_each(|byte| write!(f, "{byte:02x}"))
            }
            Kind::Uuid => self.to_bytes().iter().enumerate().try_for_each(|(position, byte)| {
                write!(f, "{}{byte:02x}", if matches!(position, 4 | 6 | 8 | 10) { "-" } else { "" })
            }),
            Kind::Variant => self.write_variant(f),
            Kind::Internal => Ok(()),
        }
    }
}

/// Text in quotes. The escapes are ours, because those of `Debug` may change.
pub(crate) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        let mut rest = self.0;
        while let Some(at) = rest.find(|c: char| c == '"' || c == '\\' || c.is_ascii_control()) {
            write!(f, "{}\\x{:02x}", &rest[..at], rest.as_bytes()[at])?;
            rest = &rest[at + 1..];
        }
        f.write_str(rest)?;
        f.write_char('"')
    }
}
