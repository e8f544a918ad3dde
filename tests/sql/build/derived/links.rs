//! Random relations and delegates. Each function finds its subjects by the very text of its join.

use fastrand::Rng;

use super::{TABLES, conditions, pick};

/// Ways in which `@` names at most one row `#`: by a number, by text, and by both. Any table has all their columns.
const REFERENCES: [&[&str]; 3] = [
    &["@.up == Some(#.id)", "#.id == @.side"],
    &["@.up_name.as_deref() == Some(#.name.as_str())", "#.name == @.side_name"],
    &[
        "@.up_zone == Some(#.zone) && @.up_code.as_ref() == Some(&#.code)",
        "#.zone == @.zone && Some(#.code.as_str()) == @.up_code.as_deref()",
    ],
];

/// Joins on what is no key. `None` equals `None` in the first two.
const LOOSE: &[&str] = &[
    "from.up == to.up",
    "from.note == to.up_code",
    "from.side_name == to.side_name",
    "from.side == to.side && from.level == to.level",
    "(from.up == Some(to.id) || to.side == from.id)",
];

pub struct Link {
    pub name: String,
    pub target: usize,
    pub is_many: bool,
    pub is_delegate: bool,
    /// The tables that it leads from and to.
    tables: [usize; 2],
    is_in_family: bool,
}

impl Link {
    pub fn new(name: String, target: usize, tables: [usize; 2], is_in_family: bool, rng: &mut Rng) -> Self {
        let is_many = match tables.map(|table| table == TABLES.len() - 1) {
            [false, true] => true,
            [true, false] => false,
            _ => rng.u8(..3) == 0,
        };
        Self { name, target, is_many, is_delegate: !is_many && rng.u8(..3) == 0, tables, is_in_family }
    }

    pub fn item(&self, rng: &mut Rng) -> String {
        let Self { name, target, .. } = self;
        let [(from, _), (to, table)] = self.tables.map(|table| TABLES[table]);
        let (join, form) = if rng.u8(..if self.is_in_family { 50 } else { 6 }) == 0 {
            let form = r#"sql = |from: &Row, to: &Row| to.col("id").eq(from.col("up"))"#;
            ("from.up == Some(to.id)".to_owned(), form.to_owned())
        } else {
            let join = self.join(rng);
            (join.clone(), format!("join = |from, to| {join}"))
        };
        let (subject, owned) = if rng.bool() { (to.to_owned(), ".cloned()") } else { (format!("&'static {to}"), "") };
        let (returned, found) = if self.is_many {
            (format!("Vec<{subject}>"), format!("filter(|to| {join}){owned}.collect()"))
        } else {
            (format!("Option<{subject}>"), format!("find(|to| {join}){owned}"))
        };
        let kind = if self.is_delegate { "delegate" } else { "relation" };
        format!(
            "#[{kind}(policy = P{target}, {form})]
            fn {name}(world: &World, from: &{from}) -> {returned} {{ world.{table}.iter().{found} }}\n"
        )
    }

    fn join(&self, rng: &mut Rng) -> String {
        let (keyed, [naming, named]) =
            if self.is_many { (self.tables[0], ["to", "from"]) } else { (self.tables[1], ["from", "to"]) };
        // Mostly by the subject's own id.
        let ways = REFERENCES.get(keyed).copied().filter(|_| rng.u8(..4) > 0).unwrap_or_else(|| pick(&REFERENCES, rng));
        let join = match rng.u8(..5) {
            0 if self.is_many => pick(LOOSE, rng).to_owned(),
            _ => pick(ways, rng).replace('@', naming).replace('#', named),
        };
        if rng.u8(..4) == 0 { format!("{join} && {}", conditions::of_rows(rng)) } else { join }
    }
}
