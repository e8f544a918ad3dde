//! The derive works in whatever surroundings a user puts it.

#![deny(warnings, unused_qualifications, unused_lifetimes, unused_results, clippy::pedantic, clippy::nursery)]

use std::cell::Cell;
use std::fmt::Display;

use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};
use serde::Serializer;
use serde_json::json;

use crate::profiles::{Profile, banned, profile};
use crate::to_json;

pub use dp_core as reexported;

/// Uses every part of the derive, by full paths only.
macro_rules! everything {
    ($ability:ident) => {
        #[derive(::dp_core::PolicySubject, ::dp_core::Guarded)]
        #[guard(crate = $crate::hygiene::reexported, policy = NotePolicy, read = $ability)]
        pub struct Note {
            #[guard(read, write = move)]
            #[serde(serialize_with = "::serde::Serialize::serialize")]
            pub id: u64,
            #[guard(read = r#move, nested)]
            #[serde(skip_serializing_if = "::std::vec::Vec::is_empty")]
            pub r#in: ::std::vec::Vec<Self>,
        }

        #[derive(::dp_core::Guarded)]
        #[guard(crate = $crate::hygiene::reexported, policy = NotePolicy, subject = Note, read = $ability)]
        pub struct Outline {
            #[guard(read = move, nested, queryable = true)]
            pub r#in: ::std::vec::Vec<::dp_core::Paired<Self>>,
            #[guard(read)]
            pub r#type: u64,
        }

        pub struct NotePolicy;

        #[::dp_core::policy(user = u64, subject = Note)]
        impl NotePolicy {
            #[rule(enable($ability, move))]
            const ANYONE: ::dp_core::Rule = true;
        }
    };
}

#[no_implicit_prelude]
mod bare {
    everything!(read);
}

#[allow(dead_code, non_camel_case_types, non_upper_case_globals)]
mod shadowed {
    struct Result;
    struct Option;
    struct Some;
    struct None;
    struct Ok;
    struct Err;
    struct Box;
    struct Vec;
    struct str;
    trait Sync {}
    trait Sized {}
    trait Serialize {}
    mod core {}
    mod serde {}
    mod std {}
    const field0: u8 = 0;

    everything!(look);
}

#[test]
fn shadowed_or_missing_names_and_keywords_change_nothing() {
    let (cache, expected) = (Cache::new(), json!({"id": 1, "in": [{"id": 2}]}));
    let note = bare::Note { id: 1, r#in: vec![bare::Note { id: 2, r#in: vec![] }] };
    assert_eq!(to_json(bare::NotePolicy::for_user(&cache, &1).view(note).unwrap()), expected);
    let note = shadowed::Note { id: 1, r#in: vec![shadowed::Note { id: 2, r#in: vec![] }] };
    assert_eq!(to_json(shadowed::NotePolicy::for_user(&cache, &1).view(note).unwrap()), expected);

    let keys = json!(["in.in.type", "in.type", "type"]);
    assert_eq!(to_json(bare::NotePolicy::for_user(&cache, &1).queryable_as::<bare::Outline>().unwrap()), keys);
    assert_eq!(to_json(shadowed::NotePolicy::for_user(&cache, &1).queryable_as::<shadowed::Outline>().unwrap()), keys);
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = PagePolicy<T, D, R, N>, read = read)]
struct Page<'a, T, D, R = Profile, const N: usize = 1>
where
    T: Copy,
{
    #[guard(read)]
    id: &'a str,
    #[guard(read)]
    value: T,
    #[guard(read)]
    #[serde(serialize_with = "Self::displayed", bound(serialize = "D: Display"))]
    label: D,
    #[guard(read, nested)]
    items: Vec<R>,
    #[guard(read, nested)]
    #[serde(skip_serializing_if = "Option::is_none")]
    next: Option<Box<Self>>,
}

impl<T: Copy, D: Display, R, const N: usize> Page<'_, T, D, R, N> {
    fn displayed<S: Serializer>(label: &D, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(label)
    }
}

struct PagePolicy<T, D, R, const N: usize>(T, D, R);

#[policy(user = u64, subject = Page<'_, T, D, R, N>)]
impl<T: Copy, D, R, const N: usize> PagePolicy<T, D, R, N> {
    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

#[test]
fn a_record_may_have_lifetimes_generics_and_bounds() {
    let id = String::from("a");
    let next = Some(Box::new(Page { id: "b", value: 2, label: std::fmt::Error, items: vec![], next: None }));
    let page: Page<u8, _> =
        Page { id: &id, value: 1, label: std::fmt::Error, items: vec![banned(1), profile(2)], next };
    let label = std::fmt::Error.to_string();
    assert_eq!(
        to_json(PagePolicy::for_user(&Cache::new(), &9).view(page).unwrap()),
        json!({
            "id": "a", "value": 1, "label": label, "items": [{"id": 2, "name": "Ada"}],
            "next": {"id": "b", "value": 2, "label": label, "items": []},
        })
    );
}

#[test]
fn a_record_in_a_function_may_be_its_own_policy_have_cfg_and_not_be_sync() {
    #[derive(PolicySubject, Guarded)]
    #[guard(policy = Self, read = read)]
    struct Local {
        #[cfg(false)]
        #[guard(read = missing)]
        gone: Missing,
        #[cfg_attr(test, guard(hidden))]
        #[cfg_attr(not(test), guard(read))]
        id: u64,
        #[cfg(test)]
        #[guard(read)]
        count: Cell<u8>,
    }

    #[policy(user = u64, subject = Local)]
    impl Local {
        #[rule(enable(read))]
        const ANYONE: Rule = true;
    }

    let view = Local::for_user(&Cache::new(), &1).view(Local { id: 1, count: Cell::new(2) }).unwrap();
    assert_eq!(to_json(view), json!({"count": 2}));
}
