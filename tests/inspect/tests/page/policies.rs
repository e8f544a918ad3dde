//! The policies that the page is tried on. It runs no condition, so their bodies do not matter.

use dp_core::{Rule, policy};
use dp_inspect::{Snapshot, snapshot};
use fastrand::Rng;
use serde_json::{Value, json};

struct BasePolicy;

#[policy(user = u8)]
impl BasePolicy {
    #[condition]
    fn suspended(_: &u8) -> bool {
        false
    }

    /// This account is suspended.
    #[rule(prevent_all)]
    const SUSPENDED: Rule = suspended;
}

struct TeamPolicy;

#[policy(user = u8, subject = u16)]
impl TeamPolicy {
    #[relation(policy = Self)]
    fn subteams(_: &u16) -> Vec<u16> {
        Vec::new()
    }

    #[condition]
    fn listed(_: &u8, _: &u16) -> bool {
        false
    }

    #[condition]
    fn finance(_: &u16) -> bool {
        false
    }

    #[rule(enable(belong))]
    const MEMBER: Rule = listed | subteams.any(can(belong));
}

struct ReportPolicy;

#[policy(user = u8, subject = u32, extends = BasePolicy, abilities(pay(amount: u64)))]
impl ReportPolicy {
    #[relation(policy = TeamPolicy)]
    fn teams(_: &u32) -> Vec<u16> {
        Vec::new()
    }

    /// The user wrote it.
    #[condition]
    fn author(_: &u8, _: &u32) -> bool {
        false
    }

    #[condition]
    fn draft(_: &u32) -> bool {
        false
    }

    #[condition]
    fn submitted(_: &u32) -> bool {
        false
    }

    #[condition]
    fn small(amount: &u64) -> bool {
        *amount < 100
    }

    /// Authors work on their own reports.
    #[rule(enable(read, edit))]
    const AUTHOR: Rule = author;

    /// A team sees a report once it is no draft.
    #[rule(enable(read))]
    const TEAM: Rule = teams.any(can(belong)) & !draft;

    #[rule(enable(approve))]
    const FINANCE: Rule = teams.any(can(belong) & finance) & submitted;

    #[rule(enable(pay))]
    const PETTY: Rule = can(approve) & small;

    #[rule(enable(track))]
    const EARLY: Rule = draft;

    #[rule(enable(track))]
    const LATE: Rule = !draft;

    /// Only a draft can be changed.
    #[rule(prevent(edit))]
    const FINAL: Rule = !draft;

    /// A report has one status.
    #[assumption]
    const ONE_STATUS: Rule = !(draft & submitted);
}

struct ExpensePolicy;

#[policy(user = u8, subject = u64, extends = BasePolicy, abilities(read))]
impl ExpensePolicy {
    #[delegate(policy = ReportPolicy)]
    fn report(_: &u64) -> Option<u32> {
        None
    }

    #[rule(enable(comment))]
    const DISCUSS: Rule = can(read) & !report.submitted;
}

pub fn expenses() -> Snapshot {
    snapshot![ExpensePolicy].unwrap()
}

/// The same with other text in its file.
pub fn edited(edits: &[(&str, &str)]) -> Snapshot {
    let json = edits.iter().fold(expenses().json(), |json, (old, new)| {
        assert!(json.contains(old), "{old}");
        json.replace(old, new)
    });
    Snapshot::from_json(json).unwrap()
}

pub fn of_policies(policies: &[Value]) -> Snapshot {
    Snapshot::from_json(json!({ "dp_snapshot": 1, "policies": policies }).to_string()).unwrap()
}

/// A policy as a snapshot has it. Each rule is the field of its effect, an ability and an expression.
pub fn policy(name: &str, conditions: &[String], rules: &[(&str, String, String)]) -> Value {
    let abilities = std::collections::BTreeSet::from_iter(rules.iter().map(|it| &it.1));
    let rule = |(index, (effect, ability, when)): (usize, &(&str, String, String))| json!({ "name": format!("R{index}"), "when": when, *effect: [ability] });
    let condition = |name| json!({ "name": name, "kind": "condition", "sees_subject": true, "code": "0" });
    json!({
        "name": name,
        "abilities": Vec::from_iter(abilities.iter().map(|name| json!({ "name": name }))),
        "rules": Vec::from_iter(rules.iter().enumerate().map(rule)),
        "functions": Vec::from_iter(conditions.iter().map(condition)),
    })
}

/// 100 conditions, and 300 abilities from `create_kind0` to `update_kind59` that build on each other.
pub fn large() -> Snapshot {
    let (mut rng, mut rules) = (Rng::with_seed(1), Vec::new());
    let conditions = Vec::from_iter((0..100).map(|index| format!("c{index}")));
    let verbs = ["create", "delete", "export", "read", "update"];
    let abilities = Vec::from_iter((0..300).map(|index| format!("{}_kind{}", verbs[index % 5], index / 5)));
    for (index, ability) in abilities.iter().enumerate() {
        for effect in ["enables", "enables", "prevents"] {
            let mut name = || match rng.u8(..5) {
                0 if index > 0 => format!("can({})", abilities[rng.usize(..index)]),
                1 => format!("!c{}", rng.usize(1..100)),
                _ => format!("c{}", rng.usize(1..100)),
            };
            rules.push((effect, ability.clone(), format!("{} & ({} | {})", name(), name(), name())));
        }
        rules.push(("prevents", ability.clone(), "c0".to_owned()));
    }
    of_policies(&[policy("Large", &conditions, &rules)])
}
