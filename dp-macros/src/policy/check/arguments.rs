//! The names of abilities' arguments.

use super::parameters::{is_named_after, roles_of_type};
use crate::errors::Errors;
use crate::policy::parse::{Policy, text};

pub fn check(policy: &Policy, errors: &mut Errors) {
    for argument in &policy.header.abilities.arguments {
        let (ident, name) = (&argument.name, text(&argument.name));
        let is_named_after_role =
            is_named_after(&name, &argument.ty) && !roles_of_type(policy, &argument.ty).is_empty();
        let taker = policy.functions.iter().find(|function| function.kind.is_value() && text(&function.name) == name);
        if is_named_after_role || ["user", "subject", "context"].contains(&name.as_str()) {
            errors.add(
                ident,
                format!("a parameter called `{name}` would also mean the policy's own; rename the argument"),
            );
        } else if let Some(function) = taker {
            errors.add(ident, format!("`{name}` is also a {}; rename one of them", function.kind.noun()));
        }
    }
    if let Some(permit) = policy.header.permits.first().filter(|_| !policy.block.generics.params.is_empty()) {
        errors.add(permit, "a generic policy cannot have `permits`; extend it by one that is not generic");
    }
}
