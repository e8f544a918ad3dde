//! Checks at compile time that a policy's forms fit its table.

use dp_core::table::{Function, FunctionKind, Table};

use crate::Form;
use crate::form::{Body, split_name};

/// Twice the most functions that a policy can have.
const SLOTS: usize = 1 << 15;

#[track_caller]
pub(crate) const fn assert_complete<U: ?Sized, D: ?Sized>(
    policy: &'static Table,
    base: Option<&Table>,
    forms: &[Form<U, D>],
) {
    if policy.has_mistakes {
        return;
    }
    let (names, mut has_form, mut has_base) = (Names::of(policy), [false; SLOTS], false);
    let mut forms = forms;
    while let [form, rest @ ..] = forms {
        forms = rest;
        if let Body::Base(_) = form.body {
            if has_base || base.is_none() {
                fail(&[policy.name, " has a `Form::base` too many"]);
            }
            has_base = true;
            continue;
        }
        let slot = names.slot(form.name);
        let problem = match names.function(slot) {
            None => Some("is not a condition, a delegate or the fact of an `enable_from`"),
            Some(_) if has_form[slot] => Some("has two SQL forms"),
            Some(function) => misfit(function, form),
        };
        if let Some(problem) = problem {
            fail(&["`", form.name, "` of ", policy.name, " ", problem]);
        }
        has_form[slot] = true;
    }
    if let Some(name) = names.first_missing(policy, &has_form) {
        fail(&["`", name, "` of ", policy.name, " has no SQL form; write one, or `Form::none` if it cannot have one"]);
    }
    if let (Some(base), false) = (base, has_base)
        && let Some(name) = names.first_missing(base, &[])
    {
        fail(&["`", name, "` of ", base.name, " has no SQL form in ", policy.name, "; add `Form::base`"]);
    }
}

/// A policy's conditions and delegates by the names of their forms. It is a hash table, because the compiler
/// gives up on a quadratic search at a few hundred conditions.
struct Names {
    /// Counted from 1, so that 0 is a free slot.
    indexes: [u16; SLOTS],
    policy: &'static Table,
}

impl Names {
    const fn of(policy: &'static Table) -> Self {
        let (mut names, mut index) = (Self { indexes: [0; SLOTS], policy }, 0);
        while index < policy.functions.len() {
            let function = &policy.functions[index];
            index += 1;
            if !matches!(function.kind, FunctionKind::Fact) {
                names.indexes[names.slot(split_name(function).0)] = index as u16;
            }
        }
        names
    }

    const fn function(&self, slot: usize) -> Option<&'static Function> {
        match self.indexes[slot] {
            0 => None,
            index => Some(&self.policy.functions[index as usize - 1]),
        }
    }

    /// The slot that has the name, or the free one where it belongs.
    const fn slot(&self, name: &str) -> usize {
        let (mut slot, mut bytes) = (0, name.as_bytes());
        while let [byte, rest @ ..] = bytes {
            (slot, bytes) = ((slot + *byte as usize) * 251 % SLOTS, rest);
        }
        while let Some(function) = self.function(slot)
            && !equal(split_name(function).0, name)
        {
            slot = (slot + 1) % SLOTS;
        }
        slot
    }

    /// An empty `has_form` stands for no forms.
    const fn first_missing(&self, policy: &Table, has_form: &[bool]) -> Option<&'static str> {
        let mut functions = policy.functions;
        while let [function, rest @ ..] = functions {
            let (name, _) = split_name(function);
            if needs_form(function) && (has_form.is_empty() || !has_form[self.slot(name)]) {
                return Some(name);
            }
            functions = rest;
        }
        None
    }
}

const fn needs_form(function: &Function) -> bool {
    function.kind.is_link() || matches!(function.kind, FunctionKind::Condition) && function.scope.has_subject()
}

const fn misfit<U: ?Sized, D: ?Sized>(function: &Function, form: &Form<U, D>) -> Option<&'static str> {
    let (is_link, is_grants) = (function.kind.is_link(), split_name(function).1.is_some());
    Some(match form.body {
        _ if !needs_form(function) => "does not see the subject, so it runs in Rust; remove its form",
        Body::None | Body::Base(_) => return None,
        Body::Delegate(..) if is_link => return None,
        _ if function.kind.is_relation() => "is a relation; use `Form::relation`",
        _ if is_link => "is a delegate; use `Form::delegate`",
        Body::Grants(_) if is_grants => return None,
        Body::UserGrants(_) if is_grants && function.needs_user => return None,
        Body::UserGrants(_) if is_grants => "also runs for anonymous visitors; use `Form::grants`",
        _ if is_grants => "is the fact of an `enable_from`; use `Form::grants` or `Form::user_grants`",
        Body::Condition(_) => return None,
        Body::UserCondition(_) if function.needs_user => return None,
        Body::UserCondition(_) => "also runs for anonymous visitors; use `Form::condition`",
        _ => "is a condition; use `Form::condition` or `Form::user_condition`",
    })
}

const fn equal(left: &str, right: &str) -> bool {
    let (mut left, mut right) = (left.as_bytes(), right.as_bytes());
    if left.len() != right.len() {
        return false;
    }
    while let ([first, left_rest @ ..], [other, right_rest @ ..]) = (left, right) {
        if *first != *other {
            return false;
        }
        (left, right) = (left_rest, right_rest);
    }
    true
}

/// A constant cannot format, so the message is joined by hand. Parts that do not fit are left out.
#[track_caller]
#[expect(clippy::panic, reason = "a panic in a constant is a compile error")]
const fn fail(mut parts: &[&str]) -> ! {
    let (mut text, mut length) = ([0; 1024], 0);
    while let [part, rest @ ..] = parts {
        if let Some((room, _)) = text.split_at_mut(length).1.split_at_mut_checked(part.len()) {
            room.copy_from_slice(part.as_bytes());
            length += part.len();
        }
        parts = rest;
    }
    match str::from_utf8(text.split_at(length).0) {
        Ok(message) => panic!("{}", message),
        Err(_) => panic!("the SQL forms do not fit the policy"),
    }
}
