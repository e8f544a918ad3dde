//! Modules where the usual names mean something else, or nothing.

use dp_core::Cache;

use crate::{AUTHOR, REPORT, STRANGER};

/// Uses every part of both macros, by full paths only.
macro_rules! everything {
    () => {
        #[derive(::dp_core::PolicySubject)]
        #[subject(policy = NotePolicy)]
        pub enum Note {
            Saved { id: u64 },
            Draft,
        }

        pub struct BasePolicy;

        #[::dp_core::policy(user = crate::User)]
        impl BasePolicy {
            #[rule(prevent_all)]
            const VISITOR: ::dp_core::Rule = anonymous;
        }

        pub struct ReportPolicy<T>(T);

        #[::dp_core::policy(user = crate::User, subject = crate::Report)]
        impl<T> ReportPolicy<T> {
            #[condition(likelihood = 0.5)]
            fn author(who: &crate::User, what: &crate::Report) -> ::std::primitive::bool {
                who.id == what.author
            }

            #[rule(enable(read))]
            const AUTHOR: ::dp_core::Rule = author;
        }

        pub struct NotePolicy;

        #[::dp_core::policy(user = crate::User, subject = Note, context = u8, error = ::std::fmt::Error, async, extends = BasePolicy)]
        impl NotePolicy {
            #[delegate(policy = ReportPolicy<()>)]
            fn borrowed(_note: &Note) -> &crate::Report {
                &crate::REPORT
            }

            #[delegate(policy = ReportPolicy<()>)]
            async fn owned() -> ::std::option::Option<crate::Report> {
                ::std::option::Option::Some(crate::REPORT)
            }

            #[fact]
            async fn role(_level: &u8) -> ::std::result::Result<::std::vec::Vec<NoteAbility>, ::std::fmt::Error> {
                ::std::result::Result::Ok(::std::vec![NoteAbility::Pin])
            }

            #[condition]
            fn saved(_ask: &::dp_core::Ask<'_, u8>, note: &Note) -> ::std::primitive::bool {
                !::std::matches!(note, Note::Draft)
            }

            #[cfg(test)]
            #[rule(enable(edit, pin))]
            const EDIT: ::dp_core::Rule = saved & owned.author & borrowed.can(read);

            #[rule(enable_from(role))]
            const ROLE: ::dp_core::Rule = true;
        }
    };
}

macro_rules! assert_works {
    ($module:ident) => {
        let (cache, note) = (Cache::with_context(0_u8), $module::Note::Saved { id: 1 });
        let allowed = async |user, note| $module::NotePolicy::bind(&cache, user, note).allowed_abilities().await;
        assert_eq!(allowed(Some(&AUTHOR), &note).await.unwrap().names(), ["edit", "pin", "read"]);
        assert_eq!(allowed(Some(&AUTHOR), &$module::Note::Draft).await.unwrap().names(), ["pin", "read"]);
        assert_eq!(allowed(Some(&STRANGER), &note).await.unwrap().names(), ["pin"]);
        assert!(allowed(None, &note).await.unwrap().names().is_empty());
        assert!($module::ReportPolicy::<()>::bind(&cache, &AUTHOR, &REPORT).can_read());
    };
}

#[expect(dead_code, non_camel_case_types, unused_macros)]
mod standard_names {
    macro_rules! units {
        ($($name:ident)*) => { $(struct $name;)* };
    }
    units!(Result Option Some None Ok Err Box Vec bool str usize Send Sync Sized Clone Copy Debug Default Into);
    units!(PhantomData Deref Future Context Policy Ability Id Bound Table);

    mod core {}
    mod std {}
    mod dp_core {}

    macro_rules! vec {
        () => {};
    }
    macro_rules! line {
        () => {};
    }

    everything!();
}

#[expect(dead_code, non_camel_case_types, non_upper_case_globals)]
mod local_names {
    const user: u8 = 0;
    const returned: u8 = 0;
    const argument0: u8 = 0;
    static scope: u8 = 0;
    struct cache;
    struct subject;

    everything!();
}

mod no_prelude {
    #![no_implicit_prelude]

    everything!();
}

#[tokio::test]
async fn standard_names_may_mean_something_else() {
    assert_works!(standard_names);
}

#[tokio::test]
async fn constants_and_unit_structs_may_be_named_like_generated_locals() {
    assert_works!(local_names);
}

#[tokio::test]
async fn the_prelude_may_be_missing() {
    assert_works!(no_prelude);
}
