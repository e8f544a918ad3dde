//! Each way to write a condition gives the same rows in SQL as in Rust.

#![allow(clippy::needless_return, clippy::partialeq_to_none, clippy::op_ref, clippy::unnecessary_map_or)]
#![allow(clippy::manual_contains, clippy::match_like_matches_macro, clippy::redundant_pattern_matching)]
#![allow(clippy::bool_comparison, clippy::explicit_auto_deref, clippy::redundant_comparisons)]

use std::collections::{BTreeMap, HashSet};

use dp_core::{Cache, Column, PolicySubject, Rule, policy};
use dp_sql::{Error, Filter, SqlFilter};
use dp_sql_tests::{Db, on_all_databases, select_ids};
use sea_query::SqliteQueryBuilder;

use crate::support::{assert_agrees, insert, or_null};

on_all_databases!(every_body_means_in_sql_what_it_means_in_rust);

#[derive(Column, Clone, Copy, PartialEq, PartialOrd, Debug)]
#[column(rename_all = "snake_case")]
enum Stage {
    Draft,
    InReview,
    Done,
}

#[derive(Column, Clone, Copy, PartialEq)]
struct TeamId(i32);

#[derive(PolicySubject)]
struct User {
    id: i64,
    name: &'static str,
    boss: Option<i64>,
    teams: Vec<TeamId>,
    stages: Vec<Option<Stage>>,
    blocked: HashSet<Option<i64>>,
    tags: BTreeMap<String, ()>,
}

#[derive(PolicySubject)]
struct Task {
    id: i64,
    owner: Option<i64>,
    helper: Option<i64>,
    team: TeamId,
    r#type: String,
    label: Option<String>,
    stage: Stage,
    next: Option<Stage>,
    open: bool,
    urgent: Option<bool>,
}

const BIG: i64 = 5_000_000_000;

struct TaskPolicy;

#[rustfmt::skip]
#[policy(user = User, subject = Task, table = "tasks", columns(next = "next stage"))]
impl TaskPolicy {
    #[condition] fn equal(user: &User, task: &Task) -> bool { task.owner == Some(user.id) }
    #[condition] fn none_equals_none(user: &User, task: &Task) -> bool { user.boss == task.owner }
    #[condition] fn none_differs(user: &User, task: &Task) -> bool { task.owner != user.boss }
    #[condition] fn none_is_least(task: &Task) -> bool { task.owner < Some(0) }
    #[condition] fn above_none(user: &User, task: &Task) -> bool { user.boss < task.owner }
    #[condition] fn at_most(user: &User, task: &Task) -> bool { task.owner <= user.boss }
    #[condition] fn literal_none(task: &Task) -> bool { task.helper == None }
    #[condition] fn wide_literal(task: &Task) -> bool { task.id < 5_000_000_000 && 3 >= task.id }
    #[condition] fn two_columns(task: &Task) -> bool { task.owner == task.helper }
    #[condition] fn two_ordered(task: &Task) -> bool { task.owner >= task.helper }
    #[condition] fn wrapped(user: &User, task: &Task) -> bool { Some(task.id) == user.boss || Some(task.id) > task.owner }
    #[condition] fn borrowed(user: &User, task: &Task) -> bool { &task.id == &user.id || (*task).owner.as_ref() == Some(&2) }
    #[condition] fn operators(task: &Task) -> bool { !(task.open && task.owner.is_some()) | (task.helper.is_none() & !task.open) }
    #[condition] fn flag(task: &Task) -> bool { task.open == false }
    #[condition] fn flags(task: &Task) -> bool { Some(task.open) == task.urgent }
    #[condition] fn not_urgent(task: &Task) -> bool { task.urgent != Some(true) }
    #[condition] fn flag_or(user: &User, task: &Task) -> bool { task.urgent.unwrap_or(user.id == 1) }
    #[condition] fn not_flag_or(task: &Task) -> bool { !task.urgent.unwrap_or(false) }

    #[condition] fn text(user: &User, task: &Task) -> bool { task.r#type == user.name }
    #[condition] fn other_text(task: &Task) -> bool { task.r#type.as_str() != "ann" }
    #[condition] fn maybe_text(user: &User, task: &Task) -> bool { task.label.as_deref() == Some(user.name) }
    #[condition] fn two_texts(task: &Task) -> bool { task.label.as_ref() == Some(&task.r#type) }
    #[condition] fn text_order(task: &Task) -> bool { task.r#type.as_str() < "ann" || task.label.clone() > Some(task.r#type.clone()) }
    #[condition] fn empty(task: &Task) -> bool { task.r#type.is_empty() }

    #[condition] fn variant(task: &Task) -> bool { task.stage != Stage::InReview }
    #[condition] fn variant_order(task: &Task) -> bool { task.next < Some(Stage::Done) }
    #[condition] fn two_variants(task: &Task) -> bool { Some(task.stage) <= task.next }
    #[condition] fn newtype(task: &Task) -> bool { task.team == TeamId(1) || task.team.0 > 1 }

    #[condition] fn in_vec(user: &User, task: &Task) -> bool { user.teams.contains(&task.team) }
    #[condition] fn in_set(user: &User, task: &Task) -> bool { !user.blocked.contains(&task.owner) }
    #[condition] fn in_map(user: &User, task: &Task) -> bool { user.tags.contains_key(&task.r#type) }
    #[condition] fn in_array(task: &Task) -> bool { ["Ann", "x' OR 'a' = 'a"].contains(&task.r#type.as_str()) }
    #[condition] fn in_variants(user: &User, task: &Task) -> bool { user.stages.contains(&task.next) }
    #[condition] fn in_range(task: &Task) -> bool { (2..5).contains(&task.id) || (40..=41).contains(&task.id) }
    #[condition] fn any(user: &User, task: &Task) -> bool { user.teams.iter().any(|team| *team == task.team && task.open) }
    #[condition] fn all(user: &User, task: &Task) -> bool { user.teams.iter().all(|&team| team != task.team) }

    #[condition] fn some_and(user: &User, task: &Task) -> bool { task.owner.is_some_and(|owner| owner != user.id) }
    #[condition] fn none_or(task: &Task) -> bool { task.label.as_ref().is_none_or(|label| label.is_empty()) }
    #[condition] fn mapped(task: &Task) -> bool { task.helper.map_or(task.open, |helper| helper > 1) }
    #[condition] fn visitor(user: Option<&User>, task: &Task) -> bool { user.is_none_or(|user| task.id == user.id) }
    #[condition] fn guarded(user: &User, task: &Task) -> bool { !user.teams.is_empty() && task.team == user.teams[0] }

    #[condition] fn matches(task: &Task) -> bool { matches!(task.stage, Stage::Draft | Stage::Done) }
    #[condition] fn matches_option(task: &Task) -> bool { matches!(task.next, None | Some(Stage::Done)) }
    #[condition] fn matches_numbers(task: &Task) -> bool { matches!(task.owner, Some(-1 | 2..=BIG | 6_000_000_000)) }
    #[condition] fn matches_text(task: &Task) -> bool { matches!(task.label.as_deref(), Some("ann" | "")) }
    #[condition] fn matches_guard(user: &User, task: &Task) -> bool { matches!(&task.owner, Some(id @ ..3) if *id != user.id) }
    #[condition] fn matches_in_rust(user: &User, task: &Task) -> bool { matches!(user.boss, Some(boss) if task.id > boss) }

    #[condition]
    fn lets(user: &User, task: &Task) -> bool {
        let id = user.id + 1;
        let (it, mine) = (id, 0);
        let record = task;
        let id = record.owner;
        let theirs = id == Some(it + mine);
        let task = 7;
        theirs && record.id > task || !theirs && record.open
    }

    #[condition]
    fn early_returns(user: Option<&User>, task: &Task) -> bool {
        let Some(user) = user else { return task.open };
        if user.boss.is_none() {
            return task.owner.is_none();
        }
        let Some(helper) = task.helper else { return false };
        if task.stage == Draft {
            return true;
        }
        use Stage::Draft;
        return helper == user.id;
    }

    #[condition]
    fn choices(user: &User, task: &Task) -> bool {
        if let Some(owner) = task.owner && let Some(boss) = user.boss && owner > boss {
            task.open
        } else if user.id == 1 {
            task.urgent.is_some()
        } else {
            !task.open
        }
    }

    #[condition]
    fn arms(user: &User, task: &Task) -> bool {
        match task.next {
            Some(Stage::Draft) if task.open => false,
            Some(Stage::Draft | Stage::Done) => match user.boss {
                Some(boss) => task.owner == Some(boss),
                None => true,
            },
            Some(other) => other == task.stage,
            _ => user.id == 2,
        }
    }

    #[rule(enable(mixed))]
    const MIXED: Rule = !(text | other_text & in_set) | !none_is_least & !two_ordered & !variant_order | !in_map & !arms;

    #[rule(enable(settled))]
    const SETTLED: Rule = in_vec;

    #[rule(enable(named))]
    const NAMED: Rule = text;
}

fn tasks() -> Vec<Task> {
    let (mut random, texts) = (fastrand::Rng::with_seed(15), ["ann", "Ann", "ann ", "", " ", "änn", "bo"]);
    let (numbers, stages) =
        ([None, Some(-1), Some(1), Some(2), Some(BIG)], [Stage::Draft, Stage::InReview, Stage::Done]);
    Vec::from_iter((1..=200).map(|id| Task {
        id,
        owner: random.choice(numbers).unwrap(),
        helper: random.choice(numbers).unwrap(),
        team: TeamId(random.i32(0..3)),
        r#type: random.choice(texts).unwrap().to_owned(),
        label: texts.get(random.usize(..9)).map(|&text| text.to_owned()),
        stage: random.choice(stages).unwrap(),
        next: stages.get(random.usize(..4)).copied(),
        open: random.bool(),
        urgent: random.choice([None, Some(false), Some(true)]).unwrap(),
    }))
}

fn users() -> [User; 2] {
    let (teams, stages, blocked, tags) = Default::default();
    [
        User { id: 1, name: "ann", boss: None, teams, stages, blocked, tags },
        User {
            id: 2,
            name: "",
            boss: Some(1),
            teams: vec![TeamId(2), TeamId(0)],
            stages: vec![None, Some(Stage::InReview)],
            blocked: HashSet::from([None, Some(BIG)]),
            tags: BTreeMap::from(["ann ", "änn"].map(|tag| (tag.to_owned(), ()))),
        },
    ]
}

/// The text columns ignore letter case on each database, and on MariaDB also accents and trailing spaces.
async fn every_body_means_in_sql_what_it_means_in_rust(mut db: Db) {
    let (text, next) = match db {
        Db::Sqlite(_) => ("TEXT COLLATE NOCASE", "\"next stage\""),
        Db::Postgres(_) => {
            db.execute("CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)")
                .await;
            ("TEXT COLLATE loose", "\"next stage\"")
        }
        Db::MySql(_) => ("VARCHAR(20) CHARACTER SET latin1", "`next stage`"),
    };
    let (tasks, users) = (tasks(), users());
    let stage = |stage: Stage| ["'draft'", "'in_review'", "'done'"][stage as usize];
    let rows = insert("tasks", &tasks, |it| {
        let (label, next) = (or_null(it.label.as_ref().map(|text| format!("'{text}'"))), or_null(it.next.map(stage)));
        let numbers = format!("{}, {}, {}, {}", it.id, or_null(it.owner), or_null(it.helper), it.team.0);
        format!("{numbers}, '{}', {label}, {}, {next}, {}, {}", it.r#type, stage(it.stage), it.open, or_null(it.urgent))
    });
    db.execute(&format!(
        "CREATE TABLE tasks (
            id BIGINT, owner BIGINT, helper BIGINT, team INTEGER, type {text}, label {text}, stage {text}, {next} {text},
            open BOOLEAN, urgent BOOLEAN
        ); BEGIN; {rows} COMMIT;"
    ))
    .await;
    assert_agrees!(db, TaskPolicy, tasks, [Some(&users[0]), Some(&users[1]), None]);
}

#[test]
fn an_empty_collection_settles_the_filter() {
    assert_eq!(
        TaskPolicy::for_user(&Cache::new(), &users()[0]).sql_where(TaskAbility::Settled).unwrap(),
        Filter::Nothing
    );
}

#[test]
fn text_is_bound_and_never_spelt_out() {
    let [user, _] = users();
    let user = User { name: "*/ ' OR 1 -- ?", ..user };
    let filter = TaskPolicy::for_user(&Cache::new(), &user).sql_where(TaskAbility::Named).unwrap();
    let (sql, values) = select_ids("tasks", filter).build(SqliteQueryBuilder);
    assert!(!sql.contains("OR 1"), "{sql}");
    assert_eq!(values.0, [user.name.into(), user.name.into()]);
}

#[test]
fn a_collection_with_more_values_than_a_statement_takes_is_refused() {
    let [user, _] = users();
    let user = User { teams: (0..=dp_sql::limits::MAX_VALUES as i32).map(TeamId).collect(), ..user };
    assert!(matches!(TaskPolicy::for_user(&Cache::new(), &user).sql_where(TaskAbility::Settled), Err(Error::TooLarge)));
}
