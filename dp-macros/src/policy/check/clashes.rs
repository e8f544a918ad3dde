//! Names that would collide in the generated code.

use std::collections::{HashMap, HashSet};

use heck::ToUpperCamelCase;
use proc_macro2::Ident;

use super::Ability;
use crate::errors::Errors;
use crate::policy::parse::{Body, Kind, Policy, text};

/// The methods of every bound policy, and the words of the rule language.
pub const RESERVED: [&str; 6] = ["can", "authorize", "explain", "allowed_abilities", "prefer", "anonymous"];

/// The functions that the policy type gets.
pub const GENERATED: [&str; 3] = ["bind", "for_user", "for_subject"];

/// Indexes in the tables are 16 bits wide, and a base shares them.
const MAX_ITEMS: usize = 16_384;

/// The name of the enum variant for an ability or a function.
pub fn variant(name: &str) -> String {
    let camel = name.to_upper_camel_case();
    if camel == "Self" || !camel.starts_with(char::is_alphabetic) { format!("_{camel}_") } else { camel }
}

pub fn check(policy: &Policy, abilities: &[Ability], errors: &mut Errors) {
    let ability_names: HashSet<&str> = abilities.iter().map(|ability| ability.name.as_str()).collect();
    for condition in policy.functions.iter().filter(|function| function.kind == Kind::Condition) {
        let name = text(&condition.name);
        let ability = name.strip_prefix("can_").or(name.strip_prefix("authorize_"));
        if let Some(ability) = ability.filter(|ability| ability_names.contains(ability)) {
            errors.add(
                &condition.name,
                format!("`{name}` is the generated method of the ability `{ability}`; rename the condition"),
            );
        } else if RESERVED.contains(&name.as_str()) {
            errors
                .add(&condition.name, format!("`{name}` already has a meaning in every policy; rename the condition"));
        }
    }
    for item in &policy.block.items {
        if let Body::Function { signature, .. } = &item.body
            && (GENERATED.iter().any(|name| signature.ident == name)
                || signature.ident == "permit" && !policy.header.permits.is_empty())
        {
            errors.add(&signature.ident, format!("`#[policy]` generates `{}`; rename this function", signature.ident));
        }
    }
    variants(abilities.iter().map(|ability| &ability.ident), errors);
    variants(policy.functions.iter().map(|function| &function.name), errors);

    let role_conditions = abilities.len() * policy.rules.iter().filter(|rule| rule.enables_from.is_some()).count();
    if (policy.functions.len() + role_conditions).max(policy.rules.len()).max(abilities.len()) > MAX_ITEMS {
        errors.add(
            &policy.block.name,
            format!("a policy may have {MAX_ITEMS} each of functions, rules and abilities; split it"),
        );
    }
}

fn variants<'a>(names: impl Iterator<Item = &'a Ident>, errors: &mut Errors) {
    let mut taken: HashMap<String, String> = HashMap::new();
    for ident in names {
        let (name, variant) = (text(ident), variant(&text(ident)));
        // The compiler reports two functions of one name.
        if let Some(earlier) = taken.insert(variant.clone(), name.clone()).filter(|earlier| *earlier != name) {
            errors
                .add(ident, format!("`{earlier}` and `{name}` would both become the variant `{variant}`; rename one"));
        }
    }
}
