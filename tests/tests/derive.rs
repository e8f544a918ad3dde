//! `#[derive(PolicySubject)]`, and the trait by hand.

// Sound ids get no warning.
#![deny(deprecated)]

use std::collections::HashSet;
use std::fs;
use std::marker::PhantomData;
use std::net::Ipv4Addr;
use std::path::Path;
use std::process::Command;

use dp_core::{Cache, Id, PolicySubject, policy};
use uuid::Uuid;

#[derive(PolicySubject)]
struct Record<T> {
    id: T,
}

fn text(subject: impl PolicySubject) -> String {
    subject.identity().to_string()
}

/// Both as values and as the text that an outside store sees.
#[track_caller]
fn assert_distinct<T: PolicySubject>(subjects: impl IntoIterator<Item = T>) {
    let ids: Vec<Id> = subjects.into_iter().map(|subject| subject.identity()).collect();
    assert_eq!(ids.iter().collect::<HashSet<_>>().len(), ids.len(), "{ids:?}");
    assert_eq!(ids.iter().map(Id::to_string).collect::<HashSet<_>>().len(), ids.len(), "{ids:?}");
}

#[test]
fn the_field_id_is_the_whole_identity() {
    #[derive(PolicySubject)]
    struct User {
        _name: &'static str,
        r#id: u64,
    }

    assert_eq!(User { _name: "a", id: 1 }.identity(), User { _name: "b", id: 1 }.identity());
    assert_distinct([1, 2].map(|id| User { _name: "a", id }));
}

#[test]
fn a_marked_field_replaces_the_field_id() {
    #[derive(PolicySubject)]
    struct Page {
        #[expect(dead_code)]
        #[subject(not_id)]
        id: f32,
        #[subject(id)]
        slug: String,
    }

    assert_eq!(text(Page { id: 1.0, slug: "home".into() }), r#""home""#);
}

#[test]
fn the_field_id_counts_beside_a_tenant_exactly_if_it_is_marked() {
    #[derive(PolicySubject)]
    enum Row {
        Scoped {
            #[subject(id)]
            tenant: u64,
            #[subject(id)]
            id: u64,
        },
        Settings {
            #[subject(id)]
            tenant: u64,
            #[subject(not_id)]
            #[expect(dead_code)]
            id: u64,
        },
        Global {
            id: u64,
        },
    }

    let rows = [Row::Scoped { tenant: 1, id: 2 }, Row::Settings { tenant: 1, id: 2 }, Row::Global { id: 2 }];
    assert_eq!(rows.map(text), ["Scoped(1,2)", "Settings(1)", "Global(2)"]);
}

#[expect(deprecated, reason = "the derive warns of the unmarked `id`")]
mod warned {
    #[derive(dp_core::PolicySubject)]
    struct Row {
        #[subject(id)]
        tenant: u64,
        #[expect(dead_code)]
        id: u64,
    }

    #[test]
    fn an_unmarked_id_beside_a_marked_field_still_compiles_and_is_left_out() {
        assert_eq!(super::text(Row { tenant: 1, id: 2 }), "1");
    }
}

#[test]
fn several_marked_fields_all_count_in_their_order() {
    #[derive(PolicySubject)]
    struct Issue(#[subject(id)] u32, (), #[subject(id)] u32);

    assert_eq!(text(Issue(1, (), 23)), "(1,23)");
    assert_distinct([(1, 23), (12, 3), (23, 1), (1, 24), (2, 23)].map(|(project, number)| Issue(project, (), number)));
}

#[test]
fn integers_are_compared_in_full() {
    assert_distinct([0, 1, -1, i64::MIN, i64::MAX].map(|id| Record { id }));
    assert_distinct([0, 1 << 63, (1 << 63) - 1, u64::MAX].map(|id| Record { id }));
    assert_distinct([0, 1, 1 << 64, (1 << 64) + 1, u128::MAX].map(|id| Record { id }));
    assert_eq!(text(Record { id: -7_i8 }), "-7");
    assert_eq!(text(Record { id: u128::MAX }), u128::MAX.to_string());
}

#[test]
fn strings_are_compared_in_full() {
    let long = "x".repeat(500);
    assert_distinct(["", " ", "a", "A", "a\0", "é", "e\u{301}", &long, &long[1..]].map(|id| Record { id }));
    assert_eq!(Record { id: "a" }.identity(), Record { id: String::from("a") }.identity());
}

#[test]
fn a_uuid_is_an_id() {
    assert_eq!(text(Record { id: Uuid::from_u128(255) }), "00000000-0000-0000-0000-0000000000ff");
    assert_distinct([0, 1, 1 << 127].map(|bits| Record { id: Uuid::from_u128(bits) }));
}

/// The compiler's errors for `source`, in a crate of its own, because this one has all of dp-core's features.
fn errors_without_features(source: &str) -> Vec<String> {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let outside = Path::new(env!("CARGO_TARGET_TMPDIR")).join("without-features");
    let dependencies = format!("dp-core.path = {:?}\nuuid = \"1\"", workspace.join("dp-core"));
    let manifest =
        format!("[workspace]\n[package]\nname = \"outside\"\nedition = \"2024\"\n[dependencies]\n{dependencies}");
    fs::create_dir_all(outside.join("src")).unwrap();
    fs::write(outside.join("Cargo.toml"), manifest).unwrap();
    fs::write(outside.join("src/lib.rs"), source).unwrap();
    fs::copy(workspace.join("Cargo.lock"), outside.join("Cargo.lock")).unwrap();

    let arguments = ["check", "--offline", "--quiet", "--color=never", "--target-dir=target"];
    let output = Command::new(env!("CARGO")).args(arguments).current_dir(outside).output().unwrap();
    String::from_utf8_lossy(&output.stderr).split("error[").skip(1).map(str::to_owned).collect()
}

#[test]
fn a_uuid_without_its_feature_gets_an_error_that_names_the_feature() {
    let errors = errors_without_features(
        "use uuid::Uuid;
        #[derive(dp_core::PolicySubject)] struct Record { id: Uuid }
        struct ForUser; #[dp_core::policy(user = Uuid)] impl ForUser {}
        struct ForSubject; #[dp_core::policy(user = u64, subject = Uuid)] impl ForSubject {}
        fn by_hand(id: Uuid) -> dp_core::Id { dp_core::PolicySubject::identity(&id) }",
    );
    assert_eq!(errors.len(), 4, "{errors:#?}");
    for error in errors {
        assert!(error.contains("needs `PolicySubject`"), "{error}");
        assert!(error.contains("turn on the feature `uuid` of `dp-core`"), "{error}");
    }
}

#[test]
fn a_newtype_has_the_id_of_its_field_and_may_be_an_id_itself() {
    #[derive(PolicySubject)]
    struct UserId(u64);

    assert_eq!(Record { id: UserId(7) }.identity(), 7.identity());
}

#[test]
fn with_converts_a_field_by_a_path_or_a_closure() {
    #[derive(PolicySubject)]
    struct Host {
        #[subject(id, with = ToString::to_string)]
        address: Ipv4Addr,
        #[subject(id, with = str::to_lowercase)]
        name: String,
        #[subject(id, with = |weight: &f32| weight.to_bits())]
        weight: f32,
    }

    assert_eq!(
        text(Host { address: Ipv4Addr::new(192, 0, 2, 1), name: "A".into(), weight: 0.0 }),
        r#"("192.0.2.1","a",0)"#
    );
}

#[test]
fn kinds_of_actor_with_one_number_are_different_actors() {
    #[derive(PolicySubject)]
    enum Actor {
        User(Record<u64>),
        Key { id: u64 },
        Job(#[subject(id)] u64, #[subject(id)] u64),
        System,
        r#Cron,
    }

    let actors = [Actor::User(Record { id: 1 }), Actor::Key { id: 1 }, Actor::Job(1, 1), Actor::System, Actor::Cron];
    assert_eq!(actors.map(text), ["User(1)", "Key(1)", "Job(1,1)", "System()", "Cron()"]);
}

#[test]
fn all_values_of_a_unit_struct_are_one_record() {
    #[derive(PolicySubject)]
    struct Site;

    assert_eq!(Site.identity(), Site.identity());
}

#[test]
fn a_none_anywhere_in_an_id_makes_a_record_that_equals_no_other() {
    #[derive(PolicySubject)]
    enum Line {
        Of(#[subject(id)] Record<Option<u64>>, #[subject(id)] u64),
    }

    assert_eq!(Record { id: Some(3) }.identity(), 3.identity());
    assert_distinct([None, None, Some(0)].map(|id| Record { id }));
    assert_distinct([None, None, Some(0)].map(|id| Line::Of(Record { id }, 1)));
    assert!(!Line::Of(Record { id: None }, 1).identity().is_saved());
}

#[test]
fn only_the_parameters_in_the_id_need_an_identity() {
    #[derive(PolicySubject)]
    struct Tagged<'a, K: ?Sized, V = f32, const N: usize = 1>
    where
        V: Copy,
    {
        id: &'a K,
        _values: [V; N],
    }

    #[derive(PolicySubject)]
    struct Key<T>(#[subject(id)] u64, PhantomData<T>);

    assert_eq!(text(Tagged { id: "a", _values: [0.5] }), r#""a""#);
    assert_eq!(text(Record { id: Key::<f32>(4, PhantomData) }), "4");
}

#[test]
fn an_id_may_hold_its_own_type() {
    #[derive(PolicySubject)]
    enum Caller<T> {
        Direct(T),
        OnBehalfOf(Box<Caller<T>>),
        Through(Box<Self>),
    }

    let caller = Caller::Through(Box::new(Caller::OnBehalfOf(Box::new(Caller::Direct(1)))));
    assert_eq!(text(caller), "Through(OnBehalfOf(Direct(1)))");
}

#[test]
fn a_hand_written_impl_gives_the_same_id_as_the_derive() {
    struct ByHand(u64, &'static str);

    impl PolicySubject for ByHand {
        fn identity(&self) -> Id {
            (self.0, self.1).identity()
        }
    }

    #[derive(PolicySubject)]
    struct Derived(#[subject(id)] u64, #[subject(id)] &'static str);

    assert_eq!(Record { id: ByHand(1, "main") }.identity(), Derived(1, "main").identity());
}

#[test]
fn separators_quotes_and_escapes_in_text_never_join_two_ids() {
    #[derive(PolicySubject)]
    struct Pair(#[subject(id)] &'static str, #[subject(id)] &'static str);

    let texts =
        ["", "a", ",", "a,", ",a", "\"", "\",\"", "a\",\"a", "\\", "\\x22", "\\\"", "(", ")", "/", "\n", "\\x0a"];
    assert_distinct(texts.iter().flat_map(|left| texts.map(|right| Pair(left, right))));
}

#[test]
fn values_that_look_alike_have_different_ids() {
    let ids = [1.identity(), "1".identity(), [1_u8].identity(), "0x01".identity(), Id::composite([1.identity()])];
    let nested = [((1, 2), 3).identity(), (1, (2, 3)).identity(), (1, 2, 3).identity(), "(1,2,3)".identity()];
    let named = [Id::variant("A", []), "A()".identity(), Id::variant("A(", []), Id::variant("A", ["".identity()])];

    struct Given(Id);

    impl PolicySubject for Given {
        fn identity(&self) -> Id {
            self.0.clone()
        }
    }

    assert_distinct(ids.into_iter().chain(nested).chain(named).map(Given));
}

#[test]
fn the_cache_tells_apart_ids_that_agree_in_their_low_bits() {
    struct SignPolicy;

    #[policy(user = Record<i128>)]
    impl SignPolicy {
        #[condition]
        fn small(record: &Record<i128>) -> bool {
            record.id == 1
        }
    }

    let cache = Cache::new();
    let answers = [1, -1, 1 + (1 << 63), 1 + (1 << 64)].map(|id| SignPolicy::bind(&cache, &Record { id }).small());
    assert_eq!(answers, [true, false, false, false]);
}
