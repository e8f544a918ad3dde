//! Single checks, the batch and the SQL filter, on random policies and rows. All is seeded.

use std::collections::{HashMap, HashSet};
use std::pin::Pin;

use dp_core::{Ability, Cache, Policy, PolicySubject, Rule, policy};
use dp_sql::testing::{Comparison, Failure};
use dp_sql::{Filter, Form, Forms, Row, SqlFilter};
use dp_sql_tests::{Db, on_both_databases};
use fastrand::Rng;
use sea_query::{Expr, ExprTrait};

const NODES: i64 = 24;

#[derive(PolicySubject, Debug)]
struct User {
    id: i64,
}

#[derive(PolicySubject, Clone, Copy)]
struct Node {
    id: i64,
    values: [Option<i64>; 3],
    flag: Option<bool>,
    /// Some lead nowhere, and some to the node itself.
    links: [Option<i64>; 2],
}

struct World {
    nodes: &'static [Node],
    tags: Vec<(i64, Option<i64>)>,
    chosen: Vec<i64>,
}

impl World {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut below = |end: i64| (rng.u8(..4) > 0).then(|| rng.i64(0..end));
        let node = |id| Node {
            id,
            values: [(); 3].map(|()| below(3)),
            flag: below(2).map(|flag| flag == 1),
            links: [(); 2].map(|()| below(NODES + 3)),
        };
        let nodes = Vec::from_iter((0..NODES).map(node)).leak();
        let tags = (0..NODES * 2).map(|_| (below(NODES).unwrap_or(-1), below(4))).collect();
        Self { nodes, tags, chosen: (0..3).filter(|bit| seed >> bit & 1 == 1).collect() }
    }

    async fn store(&self, db: &mut Db) {
        let text = |value: Option<i64>| value.map_or("NULL".to_owned(), |value| value.to_string());
        let mut script = "DROP TABLE IF EXISTS nodes; DROP TABLE IF EXISTS tags;
            CREATE TABLE nodes (id BIGINT PRIMARY KEY, v0 BIGINT, v1 BIGINT, v2 BIGINT, l0 BIGINT, l1 BIGINT, flag BOOLEAN);
            CREATE TABLE tags (node BIGINT, tag BIGINT);"
            .to_owned();
        for Node { id, values, flag, links } in self.nodes {
            let (values, links) = (values.map(text).join(","), links.map(text).join(","));
            let flag = flag.map_or("NULL".to_owned(), |flag| flag.to_string());
            script += &format!("INSERT INTO nodes VALUES ({id}, {values}, {links}, {flag});");
        }
        for &(node, tag) in &self.tags {
            script += &format!("INSERT INTO tags VALUES ({node}, {});", text(tag));
        }
        db.execute(&script).await;
    }

    fn node(&self, id: i64) -> Option<&'static Node> {
        self.nodes.get(id as usize)
    }

    fn nodes_of(&self, ids: &[i64]) -> HashMap<i64, Node> {
        ids.iter().filter_map(|&id| Some((id, *self.node(id)?))).collect()
    }

    fn tags(&self, id: i64) -> impl Iterator<Item = i64> {
        self.tags.iter().filter(move |(node, _)| *node == id).filter_map(|(_, tag)| *tag)
    }

    fn tags_of(&self, ids: &[i64]) -> HashMap<i64, Vec<i64>> {
        ids.iter().map(|&id| (id, self.tags(id).collect())).collect()
    }

    fn tagged(&self, ids: &[i64], tag: i64) -> HashSet<i64> {
        ids.iter().copied().filter(|&id| self.tags.contains(&(id, Some(tag)))).collect()
    }

    fn granted<A: Ability>(&self, id: i64) -> Vec<A> {
        self.tags(id).map(|tag| A::ALL[tag as usize]).collect()
    }
}

fn has_tag(node: &Row<'_, User, World>, tag: i64) -> Expr {
    node.exists("tags", |row| row.col("node").eq(node.col("id")).and(row.col("tag").eq(tag)))
}

struct Answers {
    single: Vec<i64>,
    batch: Vec<i64>,
    filter: Filter,
}

type Pending<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;
type Compared<'a> = Pending<'a, Result<(), Failure>>;

struct Tested {
    /// One for each ability.
    answers: for<'a> fn(&'a World, Option<&'a User>) -> Pending<'a, Vec<Answers>>,
    compare: for<'a> fn(&'a World, Option<&'a User>, &'a mut Db) -> Compared<'a>,
}

macro_rules! tested {
    ($policy:ident, $forms:ident $(, $wait:tt)?) => {
        Tested {
            answers: |world, user| Box::pin(async move {
                let (cache, mut answers) = (|| Cache::with_context(world), Vec::new());
                for &ability in <$policy as Policy>::Ability::ALL {
                    let mut single = Vec::new();
                    for node in world.nodes {
                        single.extend($policy::bind(&cache(), user, node).can(ability)$(.$wait)?.then_some(node.id));
                    }
                    let batch = $policy::for_user(&cache(), user).filter(ability, world.nodes)$(.$wait)?;
                    let filter = $policy::for_user(&cache(), user).sql_filter(ability, $forms.with_data(world))$(.$wait)?;
                    answers.push(Answers { single, batch: batch.iter().map(|it| it.id).collect(), filter: filter.unwrap() });
                }
                answers
            }),
            compare: |world, user, db| Box::pin(async move {
                Comparison::new($forms.with_data(world), "id", world.nodes.iter().map(|node| (node.id, node)))
                    .run($policy::for_user(&Cache::with_context(world), user), async |select| db.fetch(&select).await)
                    .await
            }),
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/policies.rs"));

const USERS: [Option<&User>; 3] = [None, Some(&User { id: 1 }), Some(&User { id: 2 })];

async fn single_checks_the_batch_and_the_filter_agree(mut db: Db) {
    let (mut everything, mut nothing, mut some) = (0, 0, 0);
    for seed in 0..6 {
        let world = World::new(seed);
        world.store(&mut db).await;
        for (policy, tested) in POLICIES.iter().enumerate() {
            for user in USERS {
                for (ability, answers) in (tested.answers)(&world, user).await.into_iter().enumerate() {
                    let label = format!("seed {seed}, P{policy}, a{ability}, {user:?}");
                    everything += usize::from(answers.filter == Filter::Everything);
                    nothing += usize::from(answers.filter == Filter::Nothing);
                    some += usize::from((1..world.nodes.len()).contains(&answers.single.len()));
                    assert_eq!(answers.batch, answers.single, "{label}");
                    assert_eq!(db.list("nodes", answers.filter).await, answers.single, "{label}");
                }
            }
        }
    }
    assert!(everything > 10 && nothing > 10 && some > 1000, "the sample is lopsided: {everything}, {nothing}, {some}");
}

async fn a_comparison_passes_right_forms_and_fails_other_rows(mut db: Db) {
    let (stored, other) = (World::new(6), World::new(7));
    stored.store(&mut db).await;
    for (tested, user) in POLICIES.iter().zip(USERS.into_iter().cycle()) {
        (tested.compare)(&stored, user, &mut db).await.unwrap();
        assert!(matches!((tested.compare)(&other, USERS[1], &mut db).await, Err(Failure::Mismatches(_))));
    }
}

on_both_databases!(single_checks_the_batch_and_the_filter_agree, a_comparison_passes_right_forms_and_fails_other_rows);
