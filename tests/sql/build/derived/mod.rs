//! Random policies with a `table`, as Rust, about the rows of `tests/derived_properties/world.rs`.
//!
//! They come in families. The links of a family lead round in a ring, and others lead to earlier families.

mod conditions;
mod links;
mod rules;

use std::ops::Range;

use fastrand::Rng;
use links::Link;

/// The subject's type, and its table. The last one is a link table.
const TABLES: [(&str, &str); 4] = [("Numbered", "numbered"), ("Named", "named"), ("Paired", "paired"), ("Tie", "ties")];
const FAMILIES: usize = 27;
const CONDITIONS: usize = 4;
/// The first policy of each table has no links, and an ability for each of this many conditions.
const FLAT_CONDITIONS: usize = 24;
/// Only so many policies are related to from other families, which keeps the queries quick to plan.
const SHARED: usize = 10;

struct Draft {
    index: usize,
    table: usize,
    family: Range<usize>,
    base: Option<usize>,
    links: Vec<Link>,
}

pub fn source(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let flat = |index| Draft { index, table: index, family: index..index + 1, base: None, links: Vec::new() };
    let mut drafts = Vec::from_iter((0..TABLES.len()).map(flat));
    (0..FAMILIES).for_each(|number| add_family(&mut drafts, number, rng));
    let policies = String::from_iter(drafts.iter().map(|draft| draft.policy(&drafts, rng)));
    let tested = drafts
        .iter()
        .map(|Draft { index, table, .. }| format!("tested!(P{index}, P{index}Ability, {}),\n", TABLES[*table].1));
    format!("{policies}pub const POLICIES: &[Tested] = &[\n{}];\n", String::from_iter(tested))
}

fn add_family(drafts: &mut Vec<Draft>, number: usize, rng: &mut Rng) {
    let (table, tie) = (number % 3, TABLES.len() - 1);
    let tables = match number / 3 % 5 {
        1 => vec![table, tie],
        3 => vec![table, rng.usize(..tie)],
        _ => vec![table],
    };
    let family = drafts.len()..drafts.len() + tables.len();
    let shared = family.start.min(SHARED);
    for (index, &table) in family.clone().zip(&tables) {
        let next = if index + 1 == family.end { family.start } else { index + 1 };
        let targets = Vec::from_iter([next].into_iter().chain((rng.u8(..3) == 0).then(|| rng.usize(family.clone()))));
        let mut links = Vec::from_iter(targets.into_iter().enumerate().map(|(number, target)| {
            Link::new(format!("l{index}_{number}"), target, [table, tables[target - family.start]], true, rng)
        }));
        // A chain of delegates is several loops. With others inside them, a filter would pass its limits.
        let is_simple = family.start < SHARED || links.iter().any(|link| link.is_delegate);
        let target = rng.usize(..if is_simple { TABLES.len() } else { shared });
        links.push(Link::new(format!("l{index}_out"), target, [table, drafts[target].table], false, rng));
        let bases = Vec::from_iter((0..shared).filter(|&base| drafts[base].table == table && base >= TABLES.len()));
        let base = rng.choice(bases).filter(|_| !is_simple && rng.u8(..3) == 0);
        drafts.push(Draft { index, table, family: family.clone(), base, links });
    }
}

impl Draft {
    fn is_flat(&self) -> bool {
        self.links.is_empty()
    }

    fn conditions(&self) -> usize {
        if self.is_flat() { FLAT_CONDITIONS } else { CONDITIONS }
    }

    fn policy(&self, drafts: &[Self], rng: &mut Rng) -> String {
        let (index, (subject, table)) = (self.index, TABLES[self.table]);
        let mut header = format!("user = User, subject = {subject}, context = World, table = {table:?}");
        let abilities = (0..if self.is_flat() { FLAT_CONDITIONS } else { 3 }).map(|number| format!("a{number}, "));
        header += &format!(r#", columns(size = "order"), abilities({}pay(limit: i64))"#, String::from_iter(abilities));
        let mut items = conditions::on_argument(&format!("within{index}"), subject, rng);
        for number in 0..self.conditions() {
            // Lists are written in another way where a condition picks the user's few rows.
            items += &conditions::item(&format!("c{index}_{number}"), "", subject, number < 2, rng);
        }
        if let Some(base) = self.base {
            header += &format!(", extends = P{base}");
            items += &conditions::item(&format!("c{base}_0"), "overrides,", subject, rng.bool(), rng);
        }
        if self.links.iter().any(|link| link.is_delegate) {
            header += ["", ", overrides(a2)", ", overrides(a0, a2)", ", overrides(a0, a1, a2)"][rng.usize(..4)];
        }
        items.extend(self.links.iter().map(|link| link.item(rng)));
        items += &rules::Rules { drafts, rng }.of(self);
        format!("struct P{index};\n#[policy({header})]\nimpl P{index} {{\n{items}}}\n\n")
    }
}

fn pick<T: Copy>(items: &[T], rng: &mut Rng) -> T {
    items[rng.usize(..items.len())]
}
