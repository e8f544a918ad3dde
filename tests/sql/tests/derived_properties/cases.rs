//! What checks, the batch and `sql_where` say of each world. It is worked out once for all databases.

use std::env;
use std::sync::LazyLock;

use dp_sql::{Error, Filter};
use fastrand::Rng;

use crate::world::{User, World};

pub static WORLDS: LazyLock<Vec<(World, Vec<Case>)>> =
    LazyLock::new(|| (0..env::var("DP_WORLDS").map_or(2, |count| count.parse().unwrap())).map(world).collect());

pub struct Case {
    pub label: String,
    pub table: &'static str,
    pub answers: Answers,
}

fn world(seed: u64) -> (World, Vec<Case>) {
    let (rng, mut cases) = (&mut Rng::with_seed(seed), Vec::new());
    let world = World::new(rng);
    for (policy, &Tested { table, answers }) in generated::POLICIES.iter().enumerate() {
        // Fewer conditions hold of an anonymous visitor, so a policy gets one in every other world.
        let anonymous = (policy as u64 + seed).is_multiple_of(2).then_some(None);
        for user in [Some(User::new(rng.i64(0..4), rng))].into_iter().chain(anonymous) {
            cases.extend(answers(&world, user.as_ref(), rng.i64(0..4)).into_iter().map(|answers| {
                let label =
                    format!("world {seed}, P{policy}, {}, user {:?}", answers.ability, user.as_ref().map(|it| it.id));
                Case { label, table, answers }
            }));
        }
    }
    (world, cases)
}

pub struct Answers {
    ability: String,
    pub single: Vec<i64>,
    pub batch: Vec<i64>,
    pub filter: Result<Filter, Error>,
}

struct Tested {
    table: &'static str,
    /// One for each ability. `pay` is asked without its argument, and with this one.
    answers: fn(&World, Option<&User>, i64) -> Vec<Answers>,
}

macro_rules! tested {
    ($policy:ident, $ability:ident, $table:ident) => {
        Tested {
            table: stringify!($table),
            answers: |world, user, limit| {
                let each = $ability::ALL.iter().map(|&it| answers!($policy, $table, world, user, it, it.name()));
                each.chain([answers!($policy, $table, world, user, $ability::pay(&limit), "pay(..)")]).collect()
            },
        }
    };
}

macro_rules! answers {
    ($policy:ident, $table:ident, $world:ident, $user:ident, $action:expr, $name:expr) => {{
        let cache = || Cache::with_context($world);
        let single = $world.$table.iter().filter(|&row| $policy::bind(&cache(), $user, row).can($action));
        Answers {
            ability: $name.to_owned(),
            single: single.map(|row| row.id).collect(),
            batch: $policy::for_user(&cache(), $user).filter($action, $world.$table).iter().map(|it| it.id).collect(),
            filter: $policy::for_user(&cache(), $user).sql_where($action),
        }
    }};
}

#[allow(unused_parens, clippy::all, reason = "random code is not tidy")]
mod generated {
    use dp_core::{Ability, Cache, Rule, policy};
    use dp_sql::{Row, SqlFilter};
    use sea_query::ExprTrait;

    use super::{Answers, Tested};
    use crate::world::*;

    include!(concat!(env!("OUT_DIR"), "/derived.rs"));
}
