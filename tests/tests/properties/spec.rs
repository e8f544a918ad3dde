//! Random policies as plain data. The build script spells them as Rust, and the tests evaluate them directly.

use fastrand::Rng;

/// Policies below this index have no delegates and few enough conditions for brute force.
pub const SMALL_POLICIES: usize = 20;
const POLICIES: usize = 44;
pub const ABILITIES: usize = 5;

pub struct Spec {
    pub conditions: Vec<Condition>,
    pub delegates: Vec<Delegate>,
    pub rules: Vec<Rule>,
    pub overrides: Vec<usize>,
}

pub struct Condition {
    pub user: Sees,
    pub sees_subject: bool,
    pub score: Option<u32>,
    pub likelihood: Option<f32>,
    /// Whether it gets its answer from a fact of its own.
    pub through_fact: bool,
    pub is_batched: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sees {
    No,
    Known,
    Maybe,
}

pub struct Delegate {
    pub policy: usize,
    pub is_owned: bool,
}

pub struct Rule {
    pub effect: Effect,
    pub expr: Expr,
}

#[derive(Clone, Copy)]
pub enum Effect {
    Enable(usize),
    Prevent(usize),
    PreventAllBut(Option<usize>),
}

pub enum Expr {
    Anonymous,
    Condition(usize),
    Can(usize),
    /// A delegate, and a condition of its policy.
    Delegate(usize, usize),
    DelegateCan(usize, usize),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
}

const MIN_CONDITIONS: usize = 3;

/// The same policies on every call.
pub fn specs() -> Vec<Spec> {
    let mut rng = Rng::with_seed(2026);
    (0..POLICIES).map(|index| spec(index, &mut rng)).collect()
}

fn spec(index: usize, rng: &mut Rng) -> Spec {
    let is_small = index < SMALL_POLICIES;
    // One policy has more conditions than fit in a word.
    let is_wide = index == POLICIES - 1;
    let conditions = if is_wide { 300 } else { rng.usize(MIN_CONDITIONS..=8) };
    let delegates = if is_small || is_wide { 0 } else { rng.usize(1..=2) };
    let delegate = |rng: &mut Rng| Delegate {
        policy: if rng.bool() { index } else { rng.usize(..POLICIES - 1) },
        is_owned: rng.bool(),
    };
    let mut spec = Spec {
        conditions: (0..conditions).map(|_| condition(index % 2 == 1, rng)).collect(),
        delegates: (0..delegates).map(|_| delegate(rng)).collect(),
        overrides: (0..ABILITIES).filter(|_| delegates > 0 && rng.u8(..5) == 0).collect(),
        rules: Vec::new(),
    };
    for number in 0..if is_wide { 200 } else { rng.usize(6..14) } {
        let ability = rng.usize(..ABILITIES);
        let (effect, cans) = match rng.u8(..if is_wide { 31 } else { 10 }) {
            0 if number > 3 && !is_wide => (Effect::PreventAllBut(rng.bool().then_some(ability)), 0),
            1 | 2 => (Effect::Prevent(ability), ability),
            _ => (Effect::Enable(ability), ability),
        };
        let expr = expr(&spec, cans, 3, rng);
        spec.rules.push(Rule { effect, expr });
    }
    spec
}

fn condition(may_have_fact: bool, rng: &mut Rng) -> Condition {
    Condition {
        user: [Sees::No, Sees::Known, Sees::Maybe][rng.usize(..3)],
        sees_subject: rng.bool(),
        score: rng.bool().then(|| rng.u32(..50)),
        likelihood: (rng.u8(..3) == 0).then(|| f32::from(rng.u8(..=10)) / 10.0),
        through_fact: may_have_fact && rng.u8(..3) == 0,
        is_batched: rng.u8(..4) == 0,
    }
}

/// It may name the abilities below `cans`, which keeps a policy's own rules free of cycles.
fn expr(spec: &Spec, cans: usize, depth: u8, rng: &mut Rng) -> Expr {
    let parts = |rng: &mut Rng| (0..rng.usize(2..=3)).map(|_| expr(spec, cans, depth - 1, rng)).collect();
    match rng.u8(..16) {
        0..3 if depth > 0 => Expr::All(parts(rng)),
        3..5 if depth > 0 => Expr::Any(parts(rng)),
        5..8 if depth > 0 => Expr::Not(Box::new(expr(spec, cans, depth - 1, rng))),
        8 | 9 if cans > 0 => Expr::Can(rng.usize(..cans)),
        10 if !spec.delegates.is_empty() => {
            Expr::Delegate(rng.usize(..spec.delegates.len()), rng.usize(..MIN_CONDITIONS))
        }
        11 | 13 | 14 if !spec.delegates.is_empty() => {
            Expr::DelegateCan(rng.usize(..spec.delegates.len()), rng.usize(..ABILITIES))
        }
        12 if rng.u8(..4) == 0 => Expr::Anonymous,
        _ => Expr::Condition(rng.usize(..spec.conditions.len())),
    }
}
