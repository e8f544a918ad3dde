//! The keys that are worked out from the rules, against the views of every possible record.

use dp_core::{Cache, Guarded, PolicySubject, Queryable, Rule, policy};

#[derive(PolicySubject, Clone, Copy)]
struct Tag {
    id: u8,
}

const TAGS: [Tag; 4] = [Tag { id: 0 }, Tag { id: 1 }, Tag { id: 2 }, Tag { id: 3 }];

struct TagPolicy;

#[policy(user = bool, subject = Tag)]
impl TagPolicy {
    #[condition]
    fn red(tag: &Tag) -> bool {
        tag.id & 1 != 0
    }

    #[condition]
    fn big(tag: &Tag) -> bool {
        tag.id & 2 != 0
    }
}

#[derive(PolicySubject)]
struct Row {
    id: (u8, u8, u8, u8),
    left: Option<Tag>,
    right: Option<Tag>,
    tags: Vec<Tag>,
    parent: Option<Box<Row>>,
}

/// Every mix of what the rules ask: two flags, a tag on each side, a set of tags, and a parent.
fn all_rows() -> Vec<Row> {
    let row = |id @ (flags, left, right, tags): (u8, u8, u8, u8)| Row {
        id,
        left: TAGS.get(usize::from(left)).copied(),
        right: TAGS.get(usize::from(right)).copied(),
        tags: TAGS.into_iter().filter(|tag| tags >> tag.id & 1 != 0).collect(),
        parent: (flags >= 4).then(|| {
            Box::new(Row { id: (flags >> 3, 4, 4, 0), left: None, right: None, tags: Vec::new(), parent: None })
        }),
    };
    let sides = (0..5).flat_map(|left| [0, 1, 4].map(|right| (left, right)));
    let ids = sides.flat_map(|(left, right)| (0..192).map(move |bits: u8| (bits >> 4, left, right, bits & 15)));
    ids.map(row).collect()
}

/// Each rule is the ability of one field, and the ability that opens one response with all those fields.
macro_rules! cases {
    ($($ability:ident $name:ident = [$($rule:tt)+])+) => {
        struct RowPolicy;

        #[policy(user = bool, subject = Row)]
        impl RowPolicy {
            #[condition]
            fn staff(user: &bool) -> bool { *user }

            #[condition]
            fn mine(_user: &bool, row: &Row) -> bool { row.id.0 & 1 != 0 }

            #[condition]
            fn open(row: &Row) -> bool { row.id.0 & 2 != 0 }

            #[relation(policy = TagPolicy)]
            fn left(row: &Row) -> Option<&Tag> { row.left.as_ref() }

            #[delegate(policy = TagPolicy)]
            fn right(row: &Row) -> Option<&Tag> { row.right.as_ref() }

            #[relation(policy = TagPolicy)]
            fn tags(row: &Row) -> &[Tag] { &row.tags }

            #[relation(policy = Self)]
            fn parent(row: &Row) -> Option<&Row> { row.parent.as_deref() }

            $(#[rule(enable($ability))] const $name: Rule = $($rule)+;)+
        }

        /// For each ability that opens a row: the keys from the rules, and those from the views of `rows`.
        fn keys(user: Option<&bool>, rows: &[Row]) -> Vec<(&'static str, Queryable, Queryable)> {
            let cache = Cache::new();
            let viewer = RowPolicy::for_user(&cache, user);
            cases!(@each viewer, rows, [$($ability)+] [$($ability)+])
        }
    };
    (@each $viewer:ident, $rows:ident, [$($read:ident)+] $fields:tt) => {
        vec![$(cases!(@one $viewer, $rows, $read, $fields)),+]
    };
    (@one $viewer:ident, $rows:ident, $read:ident, [$($field:ident)+]) => {{
        #[derive(Guarded, Default)]
        #[guard(policy = RowPolicy, subject = Row, read = $read)]
        struct Fields { $(#[guard(read = $field)] $field: ()),+ }

        impl From<&Row> for Fields {
            fn from(_: &Row) -> Self { Self::default() }
        }

        let views = $viewer.views_as::<Fields>($rows).unwrap();
        (stringify!($read), $viewer.queryable_as::<Fields>().unwrap(), Queryable::among(&views))
    }};
}

cases! {
    either EITHER = [mine | open]
    both BOTH = [mine & open]
    own OWN = [staff | mine]
    by_cases BY_CASES = [(can(either) & !open) | (open & staff)]
    never NEVER = [can(both) & !open]
    left_red LEFT_RED = [left.red]
    left_plain LEFT_PLAIN = [left.all(!big)]
    left_both LEFT_BOTH = [left.red & !left.big]
    right_red RIGHT_RED = [right.red]
    each_found EACH_FOUND = [tags.any(red) & tags.any(big)]
    both_found BOTH_FOUND = [tags.any(red & big)]
    mixed MIXED = [tags.any(red) & tags.any(!red)]
    all_red ALL_RED = [tags.all(red)]
    all_both ALL_BOTH = [tags.all(red & big)]
    tagged TAGGED = [tags]
    inherited INHERITED = [mine | parent.can(inherited)]
    orphaned ORPHANED = [!parent.can(inherited)]
}

const RECURSIVE: [&str; 2] = ["inherited", "orphaned"];

#[test]
fn a_key_is_given_exactly_if_every_visible_record_shows_it() {
    let rows = all_rows();
    for user in [Some(&false), Some(&true), None] {
        for (read, from_rules, from_views) in keys(user, &rows) {
            assert_eq!(from_views.check(from_rules.names()), Ok(()), "{read} for {user:?} allows too much");
            // What a rule finds by coming round to its own policy is unknown, so such a key may be refused.
            if !RECURSIVE.contains(&read) {
                let expected = from_views.names().filter(|key| !RECURSIVE.contains(key));
                assert_eq!(from_rules.check(expected), Ok(()), "{read} for {user:?} allows too little");
            }
        }
    }
}

#[derive(PolicySubject, Guarded)]
#[guard(policy = Self, read = read)]
struct Folder {
    #[guard(read)]
    id: u8,
    #[guard(read = read)]
    name: (),
    #[guard(read = audit)]
    size: (),
    #[guard(read = own)]
    note: (),
    #[guard(hidden)]
    parent: Option<Box<Folder>>,
}

#[policy(user = bool, subject = Folder)]
impl Folder {
    #[relation(policy = Self)]
    fn parent(folder: &Folder) -> Option<&Folder> {
        folder.parent.as_deref()
    }

    #[condition]
    fn staff(user: &bool) -> bool {
        *user
    }

    #[condition]
    fn home(folder: &Folder) -> bool {
        folder.id == 0
    }

    #[rule(enable(read))]
    const INSIDE: Rule = home | parent.can(read);

    #[rule(enable(audit))]
    const STAFF: Rule = staff;

    #[rule(enable(own))]
    const HOME: Rule = home;
}

#[test]
fn under_a_recursive_rule_a_key_is_given_for_the_record_s_ability_or_one_that_needs_no_subject() {
    let queryable = Folder::for_user(&Cache::new(), &true).queryable().unwrap();
    assert_eq!(Vec::from_iter(queryable.names()), ["id", "name", "size"]);
}

/// Opens a record by any of many pairs of conditions, in an order in which the proof doubles with each pair.
macro_rules! tangle {
    ($($first:ident $second:ident)+) => {
        #[derive(PolicySubject, Guarded)]
        #[guard(policy = Self, read = read)]
        struct Tangle {
            #[guard(read = wider)]
            id: u8,
            #[guard(read = always)]
            name: (),
        }

        #[policy(user = bool, subject = Tangle)]
        impl Tangle {
            $(#[condition] fn $first(tangle: &Tangle) -> bool { tangle.id == 0 })+
            $(#[condition] fn $second(tangle: &Tangle) -> bool { tangle.id == 0 })+

            #[rule(enable(read))]
            const PAIRS: Rule = ($($first)|+) & ($(($first & $second))|+);

            #[rule(enable(wider))]
            const WIDER: Rule = $($first)|+;

            #[rule(enable(always))]
            const ALWAYS: Rule = true;
        }
    };
}

tangle!(a1 b1 a2 b2 a3 b3 a4 b4 a5 b5 a6 b6 a7 b7 a8 b8 a9 b9 c1 d1 c2 d2 c3 d3 c4 d4 c5 d5 c6 d6 c7 d7 c8 d8 c9 d9);

#[test]
fn a_key_whose_proof_is_too_large_is_refused_and_the_others_stay() {
    assert_eq!(Vec::from_iter(Tangle::for_user(&Cache::new(), &true).queryable().unwrap().names()), ["name"]);
}
