//! Random models as plain data. The build script spells them as Rust, and the tests evaluate them directly.

use fastrand::Rng;

pub const MODELS: usize = 16;
/// Each model has this many policies, which lead to each other.
pub const POLICIES: usize = 3;
pub const ABILITIES: usize = 3;
pub const CONDITIONS: usize = 3;
const LINKS: usize = 3;

pub struct Model {
    /// Whether nothing in it rests on its own negation.
    pub is_layered: bool,
    pub policies: Vec<Spec>,
}

pub struct Spec {
    pub conditions: Vec<Loading>,
    pub links: Vec<Link>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Loading {
    Borrowed,
    Blocking,
    Async,
    Batched,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    ToOne,
    ToMany,
    Delegate,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub kind: Kind,
    pub loading: Loading,
    pub policy: usize,
}

pub struct Rule {
    pub enables: bool,
    pub ability: usize,
    pub expr: Expr,
}

pub enum Expr {
    Condition(usize),
    Can(usize),
    Present(usize),
    AnyOf(usize, Box<Expr>),
    AllOf(usize, Box<Expr>),
    Not(Box<Expr>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
}

/// The same models on every call.
pub fn models() -> Vec<Model> {
    let mut rng = Rng::with_seed(13);
    (0..MODELS).map(|index| model(index % 4 != 0, index % 3 == 0, &mut rng)).collect()
}

fn model(is_layered: bool, has_delegates: bool, rng: &mut Rng) -> Model {
    let loading =
        |rng: &mut Rng| [Loading::Borrowed, Loading::Blocking, Loading::Async, Loading::Batched][rng.usize(..4)];
    let link = |rng: &mut Rng| Link {
        kind: [Kind::ToMany, Kind::ToMany, Kind::ToOne, Kind::Delegate][rng.usize(..3 + usize::from(has_delegates))],
        loading: loading(rng),
        policy: rng.usize(..POLICIES),
    };
    let links = Vec::from_iter((0..POLICIES).map(|_| Vec::from_iter((0..LINKS).map(|_| link(rng)))));
    let policies = (0..POLICIES).map(|policy| {
        let effects = (0..ABILITIES).flat_map(|ability| [(true, ability), (true, ability), (false, ability)]);
        let effects = Vec::from_iter(effects.filter(|&(enables, _)| enables || rng.u8(..4) == 0));
        let rule = |(enables, ability)| {
            let place = Place { links: &links, policy, ability, is_layered, is_related: false, may_loop: enables };
            Rule { enables, ability, expr: place.expr(3, rng) }
        };
        let rules = effects.into_iter().map(rule).collect();
        Spec { rules, conditions: (0..CONDITIONS).map(|_| loading(rng)).collect(), links: links[policy].clone() }
    });
    Model { is_layered, policies: policies.collect() }
}

/// Where in a rule an expression stands.
#[derive(Clone, Copy)]
struct Place<'a> {
    links: &'a [Vec<Link>],
    policy: usize,
    ability: usize,
    is_layered: bool,
    is_related: bool,
    /// Whether a layered model may name the rule's own ability here.
    may_loop: bool,
}

impl Place<'_> {
    fn expr(self, depth: u8, rng: &mut Rng) -> Expr {
        let cans = self.ability + usize::from(self.is_related && (self.may_loop || !self.is_layered));
        let link = rng.usize(..LINKS);
        let Link { kind, policy, .. } = self.links[self.policy][link];
        let related = Self { policy, is_related: true, may_loop: self.may_loop && kind != Kind::Delegate, ..self };
        match rng.u8(..20) {
            _ if self.is_related && cans > 0 && rng.u8(..5) < 2 => Expr::Can(cans - 1),
            0..7 if depth > 0 => Expr::AnyOf(link, related.expr(depth - 1, rng).into()),
            7..10 if depth > 0 => Expr::AllOf(link, related.expr(depth - 1, rng).into()),
            10..13 if depth > 0 => Expr::And([(); 2].map(|()| self.expr(depth - 1, rng)).into()),
            13 if depth > 0 => Expr::Or([(); 2].map(|()| self.expr(depth - 1, rng)).into()),
            14..17 if depth > 0 => Expr::Not(Self { may_loop: false, ..self }.expr(depth - 1, rng).into()),
            17 if cans > 0 => Expr::Can(rng.usize(..cans)),
            18 => Expr::Present(link),
            _ => Expr::Condition(rng.usize(..CONDITIONS)),
        }
    }
}
