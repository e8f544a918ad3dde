//! Tells a harmless extra key from a misspelt or misplaced one, whose rules would be lost without a word.

use super::json::Json;

const SET_KEYS: [&str; 5] = ["id", "rules", "displayName", "eTag", "contentType"];
const MAX_TYPOS: usize = 2;

pub(super) fn would_drop_rules(key: &str, value: &Json<'_>, known_keys: &[&str]) -> bool {
    let lists_sets = matches!(value, Json::List(items) if items.iter().any(is_set));
    has_content(value) && (lists_sets || holds_rule(value) || names_a_list(key, value, known_keys))
}

/// Less sure than [`would_drop_rules`]: `"ruleSet": "reading"` is a mistake, but `"ruleAuthor": "Ann"` is not.
pub(super) fn may_name_rules(key: &str, value: &Json<'_>) -> bool {
    let key = plain(key);
    let names_rules = key.contains("ruleset") || key.ends_with("rule") || key.ends_with("rules");
    has_content(value) && (names_rules || (is_set(value) && value.has_key("rules")))
}

fn has_content(value: &Json<'_>) -> bool {
    match value {
        Json::List(items) => !items.is_empty(),
        Json::Object(entries) => !entries.is_empty(),
        Json::String(text) => !text.is_empty(),
        Json::Null | Json::Boolean | Json::Number => false,
    }
}

fn plain(key: &str) -> String {
    key.to_ascii_lowercase().replace(['_', '-', ' '], "")
}

fn holds_rule(value: &Json<'_>) -> bool {
    match value {
        Json::List(items) => items.iter().any(holds_rule),
        Json::Object(entries) => {
            ["accessType", "resource", "permission"].iter().filter(|key| value.has_key(key)).count() > 1
                || entries.iter().any(|(_, value)| holds_rule(value))
        }
        _ => false,
    }
}

fn is_set(value: &Json<'_>) -> bool {
    let Json::Object(entries) = value else { return false };
    value.has_key("id") && entries.iter().all(|(key, _)| SET_KEYS.iter().any(|known| key.eq_ignore_ascii_case(known)))
}

fn names_a_list(key: &str, value: &Json<'_>, known_keys: &[&str]) -> bool {
    let key = plain(key);
    let is_near = |known: &&str| {
        key.len().abs_diff(known.len()) <= MAX_TYPOS
            && strsim::osa_distance(&key, &known.to_ascii_lowercase()) <= MAX_TYPOS
    };
    // `rules` is near too many ordinary words, and what it holds is known by its shape.
    let mut long_lists = known_keys.iter().filter(|known| known.ends_with('s') && **known != "rules");
    long_lists.any(is_near) || (key.contains("rule") && matches!(value, Json::List(_)))
}
