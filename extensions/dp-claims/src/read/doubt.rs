//! Finds text that is valid, but probably does not match what its author meant.

use super::field::Field;
use crate::{AccessRule, Permission, WarningKind};

pub(super) fn check_rule(rule: &AccessRule, access_type: &Field<'_, '_>, uri: &Field<'_, '_>) {
    check_pattern(access_type, rule.access_type(), rule.permission);
    if rule.access_type().contains([',', '|']) {
        let message = format_args!("{:?} is one access type, not a list; write a rule for each", rule.access_type());
        access_type.warn(WarningKind::LiteralText, message);
    }
    check_pattern(uri, rule.uri(), rule.permission);
    if has_escape(rule.uri()) {
        warn_of_syntax(uri, rule.uri(), rule.permission, "a percent-escape", "write the character itself");
    }
    if rule.uri().contains(['?', '#']) {
        warn_of_syntax(uri, rule.uri(), rule.permission, "a query or a fragment", "write only the path");
    }
}

pub(super) fn check_id(field: &Field<'_, '_>, id: &str) {
    if id.starts_with(' ') || id.ends_with(' ') {
        field.warn(WarningKind::Invisible, format_args!("{id:?} starts or ends with a space"));
    }
    check_visible(field, id);
}

fn check_pattern(field: &Field<'_, '_>, text: &str, permission: Permission) {
    check_visible(field, text);
    // Most patterns end here, which keeps loading quick.
    if !text.bytes().any(|byte| matches!(byte, b'{' | b'[' | b'<' | b':' | b'\\' | b'.')) {
        return;
    }
    if let Some(variable) = text.split('/').find(|segment| looks_like_variable(segment)) {
        field.warn(WarningKind::LiteralText, format_args!("{variable:?} matches only that text; write `*` for any"));
    }
    if text.contains('\\') {
        warn_of_syntax(field, text, permission, "a backslash", "write `/`");
    }
    if text.split(['/', '\\']).any(|segment| segment == "*.*") {
        warn_of_syntax(field, text, permission, "the segment `*.*`", "write `*` for any name");
    }
}

fn warn_of_syntax(field: &Field<'_, '_>, text: &str, permission: Permission, what: &str, advice: &str) {
    let effect = match permission {
        Permission::Allow => "may allow less than in Marain",
        Permission::Deny => "may deny more than it says",
    };
    field.warn(WarningKind::MarainSyntax, format_args!("the pattern {text:?} has {what}, and {effect}; {advice}"));
}

fn looks_like_variable(segment: &str) -> bool {
    let encloses = |(open, close)| segment.split_once(open).is_some_and(|(_, rest)| rest.contains(close));
    segment.starts_with(':') || [('{', '}'), ('[', ']'), ('<', '>')].into_iter().any(encloses)
}

fn has_escape(text: &str) -> bool {
    text.as_bytes().windows(3).any(|bytes| bytes[0] == b'%' && bytes[1..].iter().all(u8::is_ascii_hexdigit))
}

fn check_visible(field: &Field<'_, '_>, text: &str) {
    if let Some(letter) = text.chars().find(|&letter| !matches!(letter, ' '..='~') && is_invisible(letter)) {
        let code = u32::from(letter);
        field.warn(WarningKind::Invisible, format_args!("{text:?} has the invisible character U+{code:04X}"));
    }
}

/// The ranges are Unicode's `Default_Ignorable_Code_Point`, which includes room for characters yet to come.
fn is_invisible(letter: char) -> bool {
    letter.is_control()
        || letter.is_whitespace()
        || matches!(
            u32::from(letter),
            0xad | 0x34f | 0x61c | 0x115f..=0x1160 | 0x17b4..=0x17b5 | 0x180b..=0x180f | 0x200b..=0x200f
                | 0x202a..=0x202e | 0x2060..=0x206f | 0x3164 | 0xfe00..=0xfe0f | 0xfeff | 0xffa0 | 0xfff0..=0xfff8
                | 0x1bca0..=0x1bca3 | 0x1d173..=0x1d17a | 0xe0000..=0xe0fff
        )
}
