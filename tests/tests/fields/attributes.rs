//! A view follows serde's attributes. Each record is compared with a twin that serde derives for.

use std::collections::BTreeMap;

use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};
use serde::{Serialize, Serializer};
use serde_json::json;

use crate::to_json;

const INSIDER: u64 = 1;
const OUTSIDER: u64 = 2;

/// Gives the JSON of the twin, the views of an insider and an outsider, and what the insider may write.
macro_rules! compare {
    ($(#[$container:meta])* { $($guard:tt $(#[$attribute:meta])* $field:ident: $type:ty = $value:expr,)* }) => {{
        let twin = {
            #[derive(Serialize)]
            $(#[$container])*
            #[allow(dead_code)]
            struct Record { $($(#[$attribute])* $field: $type,)* }
            serde_json::to_string(&Record { $($field: $value,)* }).unwrap()
        };

        #[derive(Guarded)]
        #[guard(policy = RecordPolicy, read = read)]
        $(#[$container])*
        #[allow(dead_code)]
        struct Record { $(#[guard $guard] $(#[$attribute])* $field: $type,)* }

        impl PolicySubject for Record {
            fn identity(&self) -> dp_core::Id {
                ().identity()
            }
        }

        struct RecordPolicy;

        #[policy(user = u64, subject = Record)]
        impl RecordPolicy {
            #[condition]
            fn insider(user: &u64) -> bool {
                *user == INSIDER
            }

            #[rule(enable(read))]
            const ANYONE: Rule = true;

            #[rule(enable(peek))]
            const INSIDER: Rule = insider;
        }

        let (cache, record) = (Cache::new(), Record { $($field: $value,)* });
        let view = |user| RecordPolicy::for_user(&cache, &user).view(&record).unwrap();
        assert_eq!(serde_json::to_string(&view(INSIDER)).unwrap(), twin);
        (to_json(view(OUTSIDER)), RecordPolicy::for_user(&cache, &INSIDER).writable(&record).unwrap(), twin)
    }};
}

#[test]
fn every_case_names_fields_as_serde_does_for_reading_and_writing() {
    macro_rules! cases {
        ($($case:literal)*) => {$(
            let (_, writable, twin) = compare!(#[serde(rename_all = $case)] {
                (read, write = peek) two_words: u8 = 1,
                (read, write = peek) _x_2nd_é_: u8 = 2,
                (read, write = peek) r#type: u8 = 3,
            });
            let keys: BTreeMap<String, u8> = serde_json::from_str(&twin).unwrap();
            assert_eq!(Vec::from_iter(writable.names().map(|name| keys[name])), [1, 2, 3]);
        )*};
    }
    cases!("lowercase" "UPPERCASE" "PascalCase" "camelCase");
    cases!("snake_case" "SCREAMING_SNAKE_CASE" "kebab-case" "SCREAMING-KEBAB-CASE");
}

#[test]
fn renames_and_the_tag_are_kept() {
    let (outside, ..) = compare!(#[serde(tag = "kind", rename(serialize = "note"), rename_all = "camelCase")] {
        (read) #[serde(rename = "a")] both_ways: u8 = 1,
        (read) #[serde(rename(serialize = "b"))] only_out: u8 = 2,
        (read) #[serde(rename(deserialize = "c"))] only_in: u8 = 3,
        (read = peek) #[serde(rename = "d")] secret: u8 = 4,
    });
    assert_eq!(outside, json!({"kind": "note", "a": 1, "b": 2, "onlyIn": 3}));
}

struct Opaque;

#[test]
fn skips_are_kept_and_a_hidden_field_is_absent_where_none_is_null() {
    let (outside, ..) = compare!({
        (read) #[serde(skip)] skipped: Opaque = Opaque,
        (read) #[serde(skip_serializing)] incoming: Opaque = Opaque,
        (read) #[serde(skip_deserializing)] outgoing: u8 = 1,
        (read) #[serde(skip_serializing_if = "str::is_empty")] empty: String = String::new(),
        (read) #[serde(skip_serializing_if = "Option::is_none")] present: Option<u8> = Some(2),
        (read = peek) #[serde(skip_serializing_if = "Option::is_none")] secret: Option<u8> = Some(3),
        (read) null: Option<u8> = None,
        (read = peek) secret_null: Option<u8> = None,
    });
    assert_eq!(outside, json!({"outgoing": 1, "present": 2, "null": null}));
}

mod masked {
    pub fn serialize<T, S: serde::Serializer>(_: &T, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str("***")
    }
}

fn length<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
    text.len().serialize(serializer)
}

#[test]
fn each_shown_field_goes_through_its_own_function() {
    let (outside, ..) = compare!({
        (read = peek) #[serde(serialize_with = "length")] secret: String = "ab".into(),
        (read) #[serde(with = "masked")] card: Opaque = Opaque,
        (read) #[serde(serialize_with = "length")] text: String = "abc".into(),
        (read) #[serde(serialize_with = "length", skip_serializing_if = "String::is_empty")] empty: String = "".into(),
    });
    assert_eq!(outside, json!({"card": "***", "text": 3}));
}

#[derive(Serialize)]
struct Place {
    city: &'static str,
}

#[test]
fn a_flattened_field_is_guarded_as_a_whole_and_never_writable() {
    let (outside, writable, _) = compare!({
        (read = peek) #[serde(flatten)] home: Place = Place { city: "Oslo" },
        (read) #[serde(flatten)] extra: BTreeMap<&'static str, u8> = [("a", 1)].into(),
        (read = peek) secret: u8 = 2,
    });
    assert_eq!(outside, json!({"a": 1}));
    assert_eq!(writable.check(["home", "city", "a"]).unwrap_err().keys().len(), 3);
}

#[derive(PolicySubject, Guarded, Serialize)]
#[guard(policy = crate::profiles::AdminPolicy, read = moderate)]
#[serde(remote = "Self")]
struct Stored {
    #[guard(hidden)]
    id: u64,
}

#[test]
fn a_record_can_be_serialized_whole_through_a_function_of_its_own() {
    assert_eq!(Stored::serialize(&Stored { id: 1 }, serde_json::value::Serializer).unwrap(), json!({"id": 1}));
}
