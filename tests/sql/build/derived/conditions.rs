//! Random conditions.

use fastrand::Rng;

use super::pick;

const COMPARISONS: [&str; 8] = ["==", "==", "!=", "!=", "<", "<=", ">", ">="];

/// What can be compared with each other. A `?` marks an `Option`, and `@` stands for the row.
struct Operands {
    columns: &'static [&'static str],
    constants: &'static [&'static str],
    of_user: &'static [&'static str],
}

const INTEGERS: Operands = Operands {
    columns: &["@.size", "@.zone", "?@.low", "?@.high"],
    constants: &["0", "1", "2", "?None::<i64>"],
    of_user: &["user.id", "?user.team"],
};
const TEXTS: Operands = Operands {
    columns: &["@.code.as_str()", "@.name.as_str()", "?@.note.as_deref()", "?@.up_code.as_deref()"],
    constants: &[r#""a""#, r#""A""#, r#""a ""#, r#""""#, r#""é""#, "?None::<&str>"],
    of_user: &["user.name", "?user.nick"],
};
const FLAGS: Operands =
    Operands { columns: &["@.flag", "?@.mark"], constants: &["true", "false"], of_user: &["user.is_staff"] };
const LEVELS: Operands = Operands {
    columns: &["@.level", "?@.tier"],
    constants: &["Level::Low", "Level::Middle", "Level::High", "?None::<Level>"],
    of_user: &["?user.level"],
};
const GRADES: Operands = Operands {
    columns: &["?@.grade"],
    constants: &["Grade::Poor", "Grade::Fair", "Grade::Good"],
    of_user: &["user.grade"],
};

const OF_THE_ROW: &[&str] = &[
    "@.flag",
    "@.mark.unwrap_or(true)",
    "@.mark.unwrap_or(false)",
    "@.low.is_none()",
    "@.note.is_some()",
    "@.code.is_empty()",
    "@.high.is_some_and(|it| it != @.size)",
    "@.low.is_none_or(|it| it > 1)",
    "matches!(@.tier, None | Some(Level::High))",
    "matches!(@.level, Level::Low | Level::High)",
    "matches!(@.low, Some(1..=2))",
    r#"matches!(@.note.as_deref(), Some("a" | "B"))"#,
];

/// Each of the collections is empty in some world, or for some user.
const OF_THE_REQUEST: &[&str] = &[
    "world.numbers.contains(&@.size)",
    "world.options.contains(&@.low)",
    "world.words.contains(&@.code)",
    "world.levels.contains(&@.level)",
    "world.numbers.iter().any(|it| @.high == Some(*it))",
    "world.words.iter().all(|it| @.note.as_ref() != Some(it))",
    "@.low.is_some_and(|it| user.teams.contains(&it))",
    "(user.id..3).contains(&@.size)",
    "user.is_staff",
    "world.numbers.is_empty()",
];

const NARROW: &[&str] = &[
    "@.low == Some(user.id)",
    "@.high == Some(user.id)",
    "@.size == user.id",
    "@.note.as_deref() == Some(user.name)",
    "@.high == Some(user.id) && @.flag",
    "user.teams.contains(&@.size) && @.mark.is_some()",
];

pub fn item(name: &str, options: &str, subject: &str, is_narrow: bool, rng: &mut Rng) -> String {
    let function = |options: &str, body: &str| {
        let parameters = [("user.", "user: &User,"), ("world.", "world: &World,"), ("@", &format!("row: &{subject}"))];
        let parameters = String::from_iter(parameters.iter().filter(|it| body.contains(it.0)).map(|it| it.1));
        format!("#[condition({options})] fn {name}({parameters}) -> bool {{ {} }}\n", body.replace('@', "row"))
    };
    match rng.u8(..14) {
        0 => function(
            &format!(r#"{options} sql = |row: &Row, user: &User| row.col("low").eq(user.id)"#),
            "@.low == Some(user.id)",
        ),
        _ if is_narrow => function(options, pick(NARROW, rng)),
        1 => format!(
            "#[condition({options})] fn {name}(user: Option<&User>, row: &{subject}) -> bool {{ row.high {} user.map(|it| it.id) }}\n",
            pick(&COMPARISONS, rng)
        ),
        2 => {
            let (field, kind, value) = pick(&[("tier", "Level", "Level::Middle"), ("low", "i64", "1")], rng);
            format!(
                r#"#[fact(sql = |row: &Row| row.select("numbered", "{field}", |it| it.col("id").eq(row.col("up"))))]
                fn of_{name}(world: &World, row: &{subject}) -> Option<{kind}> {{ world.numbered.iter().find(|it| row.up == Some(it.id))?.{field} }}
                #[condition({options})] fn {name}(of_{name}: &Option<{kind}>) -> bool {{ *of_{name} {} Some({value}) }}{}"#,
                pick(&COMPARISONS, rng),
                '\n'
            )
        }
        _ => function(options, &body(2, rng)),
    }
}

pub fn on_argument(name: &str, subject: &str, rng: &mut Rng) -> String {
    let body = compared(pick(INTEGERS.columns, rng), "*limit", rng).replace('@', "row");
    format!("#[condition] fn {name}(row: &{subject}, limit: &i64) -> bool {{ {body} }}\n")
}

/// A part of a join, which sees one of the two rows or both.
pub fn of_rows(rng: &mut Rng) -> String {
    let (row, operands) = (pick(&["from", "to"], rng), operands(rng));
    let column = pick(operands.columns, rng).replace('@', row);
    match rng.u8(..3) {
        0 => pick(OF_THE_ROW, rng).replace('@', row),
        1 => compared(&column, pick(operands.constants, rng), rng),
        _ => compared(&column, &pick(operands.columns, rng).replace('@', if row == "to" { "from" } else { "to" }), rng),
    }
}

fn body(depth: u8, rng: &mut Rng) -> String {
    let operands = operands(rng);
    let column = pick(operands.columns, rng);
    let test = match rng.u8(..16) {
        0 | 1 if depth > 0 => format!("({} && {})", body(depth - 1, rng), body(depth - 1, rng)),
        2 | 3 if depth > 0 => format!("({} || {})", body(depth - 1, rng), body(depth - 1, rng)),
        4 if depth > 0 => format!("(if {} {{ {} }} else {{ {} }})", body(0, rng), body(0, rng), body(0, rng)),
        5 | 6 => pick(OF_THE_ROW, rng).to_owned(),
        7..10 => pick(OF_THE_REQUEST, rng).to_owned(),
        10 | 11 => compared(column, pick(operands.of_user, rng), rng),
        12 | 13 => compared(column, pick(operands.constants, rng), rng),
        _ => compared(column, pick(operands.columns, rng), rng),
    };
    if rng.u8(..4) == 0 { format!("!{test}") } else { test }
}

fn operands(rng: &mut Rng) -> &'static Operands {
    pick(&[&INTEGERS, &INTEGERS, &TEXTS, &TEXTS, &TEXTS, &FLAGS, &LEVELS, &GRADES], rng)
}

fn compared(one: &str, other: &str, rng: &mut Rng) -> String {
    let is_optional = one.starts_with('?') || other.starts_with('?');
    let mut sides = [one, other].map(|side| match side.strip_prefix('?') {
        Some(option) => option.to_owned(),
        None if is_optional => format!("Some({side})"),
        None => side.to_owned(),
    });
    rng.shuffle(&mut sides);
    format!("({} {} {})", sides[0], pick(&COMPARISONS, rng), sides[1])
}
