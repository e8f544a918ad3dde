//! Checks. Every answer is compared with what the recursive view gives.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

use dp_graph::{Level, Target};
use fastrand::Rng;
use harness::{Contender, race};
use tokio::runtime::Runtime;

use crate::data::{Data, LEVELS, id, item};
use crate::lists;
use crate::site::{Site, median, timed};

const QUESTIONS: usize = 1000;
const SLOW_SAMPLES: usize = 7;

const VIEW_CHECK: &str = "
    SELECT max(CASE WHEN w.level < a.onward THEN w.level ELSE a.onward END) FROM recursive_access a JOIN (
        SELECT $2 AS source, 4 AS level
        UNION ALL SELECT source, level FROM dp_graph_item_links WHERE kind = 'item' AND item_id = $3
    ) w ON w.source = a.node_id WHERE a.user_id = $1";

#[derive(Clone)]
struct Question {
    user: String,
    item: i64,
    owner: String,
    target: Target,
    level: Option<Level>,
}

/// The recursive view, read once: for each node, who goes on through it and at which level.
struct Truth {
    onward: HashMap<String, BTreeMap<String, Level>>,
    links: HashMap<Target, Vec<(String, Level)>>,
}

impl Truth {
    async fn new(site: &mut Site) -> Self {
        let mut truth = Self { onward: HashMap::new(), links: HashMap::new() };
        let rows = sqlx::query_as("SELECT node_id, user_id, onward FROM recursive_access WHERE onward > 0");
        let rows: Vec<(String, String, i32)> = rows.fetch_all(&mut site.connection).await.unwrap();
        for (node, user, rank) in rows {
            truth.onward.entry(node).or_default().insert(user, LEVELS[rank as usize - 1]);
        }
        for (source, target, level) in &site.data.links {
            truth.links.entry(target.clone()).or_default().push((source.clone(), *level));
        }
        truth
    }

    fn level(&self, user: &str, number: usize, owner: &str) -> Option<Level> {
        let through = |node: &str| self.onward[node].get(user).copied();
        let links = self.links.get(&item(number)).into_iter().flatten();
        links.map(|(source, level)| through(source).min(Some(*level))).fold(through(owner), Option::max)
    }

    /// About any item. Half are by a user who reaches it, and half by any user.
    fn questions(&self, data: &Data) -> Vec<Question> {
        let mut rng = Rng::with_seed(2);
        let question = |_| {
            let number = rng.usize(..data.item_owners.len());
            let (owner, anyone) = (id(data.item_owners[number]), id(rng.usize(..data.users)));
            let user = if rng.bool() { rng.choice(self.onward[&owner].keys()).unwrap().clone() } else { anyone };
            let (target, level) = (item(number).owned_by(&owner), self.level(&user, number, &owner));
            Question { user, item: number as i64, owner, target, level }
        };
        (0..QUESTIONS).map(question).collect()
    }
}

pub fn measure(runtime: &Runtime, small: &mut Site, large: &mut Site, print: &impl Fn(&str, f64)) {
    let truth = runtime.block_on(Truth::new(small));
    let questions = [truth.questions(&small.data), runtime.block_on(Truth::new(large)).questions(&large.data)];
    checks(runtime, [small, large], &questions, print);
    print("view_check_ms", runtime.block_on(view_check(small, &questions[0])));
    lists::measure(runtime, small, &|user, number, owner| truth.level(user, number, owner).is_some(), print);
}

/// The answer of each contender is whether it was right, since they are asked different things.
fn checks(runtime: &Runtime, sites: [&mut Site; 2], questions: &[Vec<Question>; 2], print: &impl Fn(&str, f64)) {
    let sites = &sites.map(RefCell::new);
    let look_up = |question: &Question| {
        let query = sqlx::query_scalar::<_, String>("SELECT owner FROM items WHERE id = $1").bind(question.item);
        let owner = runtime.block_on(query.fetch_one(&mut sites[0].borrow_mut().connection)).unwrap();
        assert_eq!(owner, question.owner);
        true
    };
    let check = |size: usize| {
        move |question: &Question| {
            let Site { graph, connection, .. } = &mut **sites[size].borrow_mut();
            runtime.block_on(graph.level(connection, &question.user, &question.target)).unwrap() == question.level
        }
    };
    let pairs = Vec::from_iter(questions[0].iter().map(|question| (question.user.as_str(), question.target.clone())));
    let check_all = |answers: &mut [bool]| {
        let Site { graph, connection, .. } = &mut **sites[0].borrow_mut();
        let levels = runtime.block_on(graph.levels(connection, &pairs)).unwrap();
        for ((answer, pair), question) in answers.iter_mut().zip(&pairs).zip(&questions[0]) {
            *answer = levels.get(pair).copied() == question.level;
        }
    };
    let timings = race(&mut [
        Contender::per_question("key_lookup", questions[0].clone(), look_up),
        Contender::per_question("check", questions[0].clone(), check(0)),
        Contender::per_question("check_10x", questions[1].clone(), check(1)),
        Contender::per_pass("batched_check", QUESTIONS, check_all),
    ]);
    for name in ["key_lookup", "check", "batched_check"] {
        print(&format!("{name}_us"), timings.of(name) / 1e3);
    }
    print("check_over_key_lookup", timings.of("check") / timings.of("key_lookup"));
    print("check_growth_10x", timings.of("check_10x") / timings.of("check"));
}

async fn view_check(site: &mut Site, questions: &[Question]) -> f64 {
    let mut times = Vec::new();
    for Question { user, owner, item, level, .. } in questions.iter().filter(|it| it.level.is_some()).take(SLOW_SAMPLES)
    {
        let query = sqlx::query_scalar::<_, i32>(VIEW_CHECK).bind(user).bind(owner).bind(item.to_string());
        let (time, rank) = timed(query.fetch_one(&mut site.connection)).await;
        assert_eq!(Some(LEVELS[rank as usize - 1]), *level);
        times.push(time);
    }
    median(times)
}
