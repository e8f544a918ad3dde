//! Users, and random rows with loops and dangling references.

use dp_core::{Column, PolicySubject};
use fastrand::Rng;

pub const ROWS: usize = 18;

/// Some are equal if letter case, accents or trailing spaces are ignored.
const WORDS: [&str; 7] = ["a", "A", "a ", "B", "", "é", "e"];
const NAMES: [&str; ROWS + 2] =
    ["a", "A", "a ", "A ", "a  ", "b", "B", "b ", "", " ", "e", "é", "E", "É", "ab", "aB", "Ab", "ab ", "AB", "B "];

/// Its order is not that of its names.
#[derive(Column, Debug, Clone, Copy, PartialEq, PartialOrd)]
#[column(rename_all = "snake_case")]
pub enum Level {
    Low,
    Middle,
    High,
}

#[derive(Column, Debug, Clone, Copy, PartialEq, PartialOrd)]
#[column(integer)]
pub enum Grade {
    Poor = -1,
    Fair = 0,
    Good = 5,
}

const LEVELS: [Level; 3] = [Level::Low, Level::Middle, Level::High];

#[derive(PolicySubject)]
pub struct User {
    pub id: i64,
    pub name: &'static str,
    pub nick: Option<&'static str>,
    pub team: Option<i64>,
    pub teams: Vec<i64>,
    pub level: Option<Level>,
    pub grade: Grade,
    pub is_staff: bool,
}

impl User {
    pub fn new(id: i64, rng: &mut Rng) -> Self {
        Self {
            id,
            name: pick(&WORDS, rng),
            nick: maybe(&WORDS, rng),
            team: maybe(&[0, 1, 2], rng),
            teams: some(&[0, 1, 2], rng),
            level: maybe(&LEVELS, rng),
            grade: pick(&[Grade::Poor, Grade::Fair, Grade::Good], rng),
            is_staff: rng.bool(),
        }
    }
}

/// The tables differ only in which fields are the subject's id. `id`, `name`, and `zone` with `code` are unique in each.
macro_rules! rows {
    ($($type:ident { $($key:tt)* })+) => {$(
        #[derive(PolicySubject, Clone)]
        pub struct $type {
            $($key)*
            pub up: Option<i64>,
            pub up_name: Option<String>,
            pub up_zone: Option<i64>,
            pub up_code: Option<String>,
            pub side: i64,
            pub side_name: String,
            pub size: i64,
            pub low: Option<i64>,
            pub high: Option<i64>,
            pub note: Option<String>,
            pub flag: bool,
            pub mark: Option<bool>,
            pub level: Level,
            pub tier: Option<Level>,
            pub grade: Option<Grade>,
        }

        impl $type {
            fn table(rng: &mut Rng) -> &'static [Self] {
                let (ids, numbers) = (Vec::from_iter(0..NAMES.len() as i64), [0, 1, 2, 3]);
                let mut names = NAMES;
                rng.shuffle(&mut names);
                let row = |at: usize| Self {
                    id: at as i64,
                    name: names[at].to_owned(),
                    zone: (at % 3) as i64,
                    code: WORDS[at / 3].to_owned(),
                    up: maybe(&ids, rng),
                    up_name: maybe(&NAMES, rng).map(str::to_owned),
                    up_zone: maybe(&numbers[..3], rng),
                    up_code: maybe(&WORDS, rng).map(str::to_owned),
                    side: pick(&ids, rng),
                    side_name: pick(&NAMES, rng).to_owned(),
                    size: pick(&numbers, rng),
                    low: maybe(&numbers, rng),
                    high: maybe(&numbers, rng),
                    note: maybe(&WORDS, rng).map(str::to_owned),
                    flag: rng.bool(),
                    mark: maybe(&[false, true], rng),
                    level: pick(&LEVELS, rng),
                    tier: maybe(&LEVELS, rng),
                    grade: maybe(&[Grade::Poor, Grade::Fair, Grade::Good], rng),
                };
                Vec::from_iter((0..ROWS).map(row)).leak()
            }

            /// In the order of the columns.
            pub fn values(&self) -> String {
                let number = |it: Option<i64>| it.map_or("NULL".to_owned(), |it| it.to_string());
                let text = |it: Option<&str>| it.map_or("NULL".to_owned(), |it| format!("'{it}'"));
                let flag = |it: Option<bool>| it.map_or("NULL".to_owned(), |it| it.to_string());
                let level = |it: Option<Level>| text(it.map(|it| ["low", "middle", "high"][it as usize]));
                let numbers = [self.id, self.zone, self.side, self.size].map(Some).map(number);
                let options = [self.up, self.up_zone, self.low, self.high, self.grade.map(|it| it as i64)].map(number);
                let texts = [&self.name, &self.code, &self.side_name].map(|it| text(Some(it)));
                let notes = [&self.up_name, &self.up_code, &self.note].map(|it| text(it.as_deref()));
                let (levels, flags) = ([Some(self.level), self.tier].map(level), [Some(self.flag), self.mark].map(flag));
                [&numbers[..], &options, &texts, &notes, &levels, &flags].concat().join(", ")
            }
        }
    )+};
}

rows! {
    Numbered { pub id: i64, pub name: String, pub zone: i64, pub code: String, }
    Named { #[subject(not_id)] pub id: i64, #[subject(id)] pub name: String, pub zone: i64, pub code: String, }
    Paired {
        #[subject(not_id)] pub id: i64, pub name: String, #[subject(id)] pub zone: i64, #[subject(id)] pub code: String,
    }
    Tie { #[subject(id)] pub id: i64, pub name: String, #[subject(id)] pub zone: i64, pub code: String, }
}

pub struct World {
    pub numbered: &'static [Numbered],
    pub named: &'static [Named],
    pub paired: &'static [Paired],
    pub ties: &'static [Tie],
    pub numbers: Vec<i64>,
    pub options: Vec<Option<i64>>,
    pub words: Vec<String>,
    pub levels: Vec<Level>,
}

impl World {
    pub fn new(rng: &mut Rng) -> Self {
        Self {
            numbered: Numbered::table(rng),
            named: Named::table(rng),
            paired: Paired::table(rng),
            ties: Tie::table(rng),
            numbers: some(&[0, 1, 2], rng),
            options: some(&[None, Some(1), Some(2)], rng),
            words: some(&WORDS, rng).into_iter().map(str::to_owned).collect(),
            levels: some(&LEVELS, rng),
        }
    }
}

fn pick<T: Copy>(items: &[T], rng: &mut Rng) -> T {
    items[rng.usize(..items.len())]
}

fn maybe<T: Copy>(items: &[T], rng: &mut Rng) -> Option<T> {
    (rng.u8(..6) > 0).then(|| pick(items, rng))
}

/// Often none.
fn some<T: Copy>(items: &[T], rng: &mut Rng) -> Vec<T> {
    (0..rng.usize(..3)).map(|_| pick(items, rng)).collect()
}
