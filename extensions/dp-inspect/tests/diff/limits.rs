//! What a diff cannot prove it does not know.

use dp_inspect::{Change, Diff, Doubt, Outcome, diff, diff_with_depth};

use crate::sketch::{Link, Rule, Sketch, enable, snapshot};

fn reason(diff: &Diff) -> &str {
    assert_eq!((diff.outcome, diff.abilities[0].change), (Outcome::Unknown, Change::Unknown));
    let [Doubt::Limit { reason, .. }] = &diff.abilities[0].doubts[..] else { unreachable!("{diff}") };
    reason
}

fn flat(conditions: Vec<String>, rules: Vec<Rule>) -> dp_inspect::Snapshot {
    snapshot(&[Sketch { name: "Flat", conditions, rules, ..Sketch::default() }])
}

#[test]
fn a_question_that_is_too_hard_is_not_called_the_same() {
    // One pigeon more than holes, each in a hole of its own, which cannot be.
    let pigeons = |holes: usize| {
        let name = |pigeon, hole| format!("p{pigeon}_{hole}");
        let housed =
            (0..=holes).map(|it| format!("({})", Vec::from_iter((0..holes).map(|hole| name(it, hole))).join(" | ")));
        let pairs =
            (0..=holes).flat_map(|it| (0..it).flat_map(move |other| (0..holes).map(move |hole| (it, other, hole))));
        let apart = pairs.map(|(it, other, hole)| format!("!({} & {})", name(it, hole), name(other, hole)));
        let conditions = Vec::from_iter((0..=holes).flat_map(|it| (0..holes).map(move |hole| name(it, hole))));
        let when = Vec::from_iter(housed.chain(apart)).join(" & ");
        diff(&flat(conditions.clone(), vec![enable("sit", "false")]), &flat(conditions, vec![enable("sit", &when)]))
    };
    assert_eq!(pigeons(4).outcome, Outcome::Same);
    assert!(reason(&pigeons(10)).starts_with("too hard to analyse"));
}

#[test]
fn an_ability_that_depends_on_itself_is_not_known() {
    let ring = flat(vec![], vec![enable("a", "can(b)"), enable("b", "!can(a)")]);
    assert!(reason(&diff(&ring, &ring)).ends_with("depends on itself"));
}

#[test]
fn a_depth_that_is_too_great_is_refused() {
    let links = vec![Link { name: "up", kind: "relation", subjects: "optional", policy: "Folder" }];
    let chain =
        snapshot(&[Sketch { name: "Folder", links, rules: vec![enable("read", "up.can(read)")], ..Sketch::default() }]);
    assert!(reason(&diff_with_depth(&chain, &chain, usize::MAX)).contains("a smaller depth may do"));
}

#[test]
fn a_long_chain_of_abilities_needs_no_stack() {
    let chain = |first: &str| {
        let links = (1..10_000).map(|step| enable(&format!("a{step}"), &format!("can(a{})", step - 1)));
        flat(vec!["x".to_owned()], links.chain([enable("a0", first)]).collect())
    };
    assert_eq!(diff(&chain("x"), &chain("x & x")).outcome, Outcome::Same);
}

#[test]
fn a_change_of_too_many_cases_gives_some_and_says_so() {
    let conditions = Vec::from_iter((0..20).map(|it| format!("c{it}")));
    let old = flat(conditions.clone(), vec![enable("read", "false")]);
    let diff = diff(&old, &flat(conditions.clone(), vec![enable("read", &conditions.join(" | "))]));
    let gained = diff.abilities[0].gained.as_ref().unwrap();
    assert_eq!((gained.cases.len(), gained.is_complete), (dp_inspect::limits::MAX_CASES, false));
    assert!(diff.to_string().contains("or in more cases than can be listed"));
}
