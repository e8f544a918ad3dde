//! Random families of three policies: the inspected `Main`, its `Base`, and `Other`, which a link may lead to.
//!
//! Each claim is spelt twice: for the macro, and as Rust that makes real checks.

use fastrand::Rng;

const FAMILIES: usize = 36;
const RELATED_FAMILIES: usize = 30;
const INVARIANTS: usize = 8;
/// Those that put several questions to the relations at once.
const CROWDED_INVARIANTS: usize = 4;

/// The policies that the delegates of `Main` and of `Other` lead to, and the depth to inspect them to.
const SHAPES: [(&[&str], &[&str], usize); 6] = [
    (&[], &[], 0),
    (&["Other"], &[], 0),
    (&["Other", "Other"], &[], 0),
    (&["Main"], &[], 2),
    (&["Other"], &["Other"], 1),
    (&["Other"], &["Main"], 1),
];

/// How many subjects a relation has, and its policy.
type Relation = (Count, &'static str);

#[derive(Clone, Copy)]
enum Count {
    One,
    Optional,
    Many,
}

/// The delegates of `Main`, and the relations of `Main` and of `Other`. They are inspected to depth 1.
const RELATED_SHAPES: [(&[&str], &[Relation], &[Relation]); 6] = [
    (&[], &[(Count::Many, "Other")], &[]),
    (&[], &[(Count::Optional, "Other"), (Count::One, "Other")], &[]),
    (&[], &[(Count::Many, "Main")], &[]),
    (&[], &[(Count::Many, "Other")], &[(Count::Many, "Other")]),
    (&[], &[(Count::Optional, "Main"), (Count::Many, "Other")], &[(Count::One, "Main")]),
    (&["Other"], &[], &[(Count::Many, "Main")]),
];

#[derive(Clone)]
struct Condition {
    name: &'static str,
    needs_user: bool,
    sees_subject: bool,
    overrides: bool,
}

struct Policy {
    name: &'static str,
    extends: bool,
    own: Vec<Condition>,
    /// Its own and those of the base that it does not replace.
    conditions: Vec<Condition>,
    abilities: Vec<usize>,
    delegates: &'static [&'static str],
    relations: &'static [Relation],
}

#[derive(Clone)]
struct Expr {
    rule: String,
    rust: String,
}

struct Family<'a> {
    rng: &'a mut Rng,
    policies: &'a [Policy; 3],
}

pub fn source() -> String {
    let all = 0..FAMILIES + RELATED_FAMILIES;
    let families: String = all.clone().map(|index| format!("mod f{index} {{ {} }}\n", family(index))).collect();
    let [plain, related] =
        [0..FAMILIES, FAMILIES..all.end].map(|range| join(range.map(|index| format!("f{index}::FAMILY")), ", "));
    format!("{families} pub const FAMILIES: &[Family] = &[{plain}]; pub const RELATED: &[Family] = &[{related}];")
}

fn join(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(parts).join(separator)
}

fn family(index: usize) -> String {
    let rng = &mut Rng::with_seed(index as u64);
    let ((main_delegates, other_delegates, depth), main_relations, other_relations) = if index < FAMILIES {
        (SHAPES[index % SHAPES.len()], &[][..], &[][..])
    } else {
        let (delegates, main, other) = RELATED_SHAPES[index % RELATED_SHAPES.len()];
        ((delegates, &[][..], 1), main, other)
    };
    let mut condition = |name, sees_subject| Condition { name, needs_user: rng.bool(), sees_subject, overrides: false };
    let inherited = vec![condition("b0", true), condition("b1", false)];
    let mut main = vec![condition("m0", true), condition("m1", index.is_multiple_of(4))];
    main.extend((index % 5 < 2).then(|| Condition { overrides: true, ..condition("b0", index.is_multiple_of(5)) }));
    let other = vec![condition("o0", true), condition(SHARED_BY_OTHERS, false)];

    let policy = |name, extends, own: Vec<Condition>, abilities: &[usize], (delegates, relations)| {
        let kept = inherited.iter().filter(|it| extends && own.iter().all(|own| own.name != it.name));
        let conditions = own.iter().chain(kept).cloned().collect();
        Policy { name, extends, own, conditions, abilities: abilities.to_vec(), delegates, relations }
    };
    let policies = &[
        policy("Base", false, inherited.clone(), &[0, 1], (&[][..], &[][..])),
        policy("Main", true, main, &[0, 1, 2], (main_delegates, main_relations)),
        policy("Other", rng.bool(), other, &[0, 1, 3], (other_delegates, other_relations)),
    ];
    let mut family = Family { rng, policies };
    let has_other = main_delegates.contains(&"Other") || main_relations.iter().any(|it| it.1 == "Other");
    let recurs = !other_relations.is_empty() || main_relations.iter().any(|it| it.1 == "Main");
    let used = policies.iter().filter(|policy| policy.name != "Other" || has_other);
    let other_can = if has_other { "other_can" } else { "|_, _, _, _| unreachable!()" };
    let policies: String = used.map(|policy| family.policy(policy)).collect();
    format!(
        "use super::*;
        {policies}
        pub const FAMILY: Family = Family {{
            depth: {depth}, relations_recur: {recurs}, table: Main::TABLE, inspect: Inspector::with_depth::<Main>, model: Model::of::<Main>,
            declaration: Declaration::of::<Main>, can: main_can, assumed: main_assumed, invariants: INVARIANTS,
            other_can: {other_can},
        }};"
    )
}

/// The condition of `Other` that sees no subject. The tests know it by this name.
const SHARED_BY_OTHERS: &str = "shared";

impl<'a> Family<'a> {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn policy(&mut self, policy: &Policy) -> String {
        let Policy { name, extends, own, abilities, delegates, relations, .. } = policy;
        let lower = name.to_lowercase();
        let mut header = format!("abilities({})", join(abilities.iter().map(|it| format!("a{it}")), ", "));
        header += if *extends { ", extends = Base" } else { "" };
        if !delegates.is_empty() && self.rng.bool() {
            header += &format!(", overrides(a{})", self.pick(abilities));
        }

        let mut items: String = own.iter().map(Condition::declaration).collect();
        let mut assumed = vec!["true".to_owned()];
        for (index, target) in delegates.iter().enumerate() {
            let (returns, owned) = if self.rng.bool() { ("Node", ".cloned()") } else { ("&'static Node", "") };
            let follow = format!("world.follow(node, \"d{index}\", \"{target}\")");
            items += &format!(
                "#[delegate(policy = {target})]
                fn d{index}(world: &World, node: &Node) -> Option<{returns}> {{ {follow}{owned} }}\n"
            );
            assumed.push(format!("{follow}.is_none_or(|node| {}_assumed(world, cache, node))", target.to_lowercase()));
        }
        for (index, &(count, target)) in relations.iter().enumerate() {
            let (item, owned) = if self.rng.bool() { ("Node", ".cloned()") } else { ("&'static Node", "") };
            let (returns, end) = match count {
                Count::One => (item.to_owned(), "next().unwrap()"),
                Count::Optional => (format!("Option<{item}>"), "next()"),
                Count::Many => (format!("Vec<{item}>"), "collect()"),
            };
            let subjects = subjects(policy, index);
            items += &format!(
                "#[relation(policy = {target})]
                fn r{index}(world: &World, node: &Node) -> {returns} {{ {subjects}{owned}.{end} }}\n"
            );
            assumed.push(format!("{subjects}.all(|node| {}_assumed(world, cache, node))", target.to_lowercase()));
        }
        if !relations.is_empty() && self.rng.u8(..3) == 0 {
            let (left, right) = (own[0].expr(), self.target(relations[0].1).own[0].expr());
            items += &format!("#[assumption] const APART: Rule = !({} & r0.any({}));\n", left.rule, right.rule);
            assumed.push(format!("!({} && {}.any(|node| {}))", left.rust, subjects(policy, 0), right.rust));
        }
        if *name != "Base" && self.rng.u8(..3) == 0 {
            let [left, right] = [&own[0], &own[1]].map(Condition::expr);
            items += &format!("#[assumption] const EXCLUSIVE: Rule = !({} & {});\n", left.rule, right.rule);
            assumed.push(format!("!({} && {})", left.rust, right.rust));
        }

        let claims = self.rules(policy, &mut items);
        let invariants = if *name == "Main" { self.invariants(policy, &claims, &mut items) } else { String::new() };
        format!(
            "pub struct {name};
            #[policy(user = u8, subject = Node, context = &'static World, {header})]
            impl {name} {{\n{}}}
            fn {lower}_can(world: &World, cache: &Cache<&'static World>, node: &Node, ability: NamesAbility) -> bool {{
                world.is_allowed({name}::bind(cache, world.user(), node).authorize(ability))
            }}
            fn {lower}_assumed(world: &World, cache: &Cache<&'static World>, node: &Node) -> bool {{
                world.once_for(node, || {})
            }}
            {invariants}",
            items.replace("world: &World", "world: &&'static World"),
            assumed.join(" && ")
        )
    }

    /// Adds the rules, and gives premises and conclusions that are often true because of them.
    fn rules(&mut self, policy: &Policy, items: &mut String) -> Vec<(Expr, Expr)> {
        let (part, mut claims) = (self.expr(policy, 0, 1), Vec::new());
        *items += &format!("#[rule] const PART_OF_{}: Rule = {};\n", policy.name.to_uppercase(), part.rule);
        let part = Expr { rule: format!("PART_OF_{}", policy.name.to_uppercase()), ..part };

        for index in 0..if policy.name == "Main" { 5 } else { self.rng.usize(1..4) } {
            let ability = self.pick(&policy.abilities);
            // A rule asks only about earlier abilities than those it bears on, so there is no cycle.
            let (effect, earlier) = match self.rng.u8(..12) {
                0 => ("prevent_all".to_owned(), 0),
                1 => ("prevent_all(except(a0))".to_owned(), 1),
                2..5 => (format!("prevent(a{ability})"), ability),
                5 if policy.name != "Base" && !items.contains("fn role") => {
                    *items += &format!(
                        "#[fact] fn role(world: &World, _: &u8, node: &Node) -> HashSet<{}Ability> {{ world.role(node) }}\n",
                        policy.name
                    );
                    ("enable_from(role)".to_owned(), 0)
                }
                _ => (format!("enable(a{ability})"), ability),
            };
            let mut expr = self.expr(policy, earlier, 1);
            if self.rng.u8(..4) == 0 {
                expr = expr.join("&", &part);
            }
            let allowed = can(policy, ability);
            claims.push(if effect.starts_with("prevent") {
                (expr.clone(), allowed.not())
            } else {
                (allowed, expr.clone())
            });

            // The tests turn a rule of `Main` off to see whether it matters. An analysis assumes that it is on.
            let name = format!("{}{index}", policy.name.to_uppercase());
            if policy.name == "Main" {
                *items += &format!(
                    "#[condition(score = 0)] fn on{index}(world: &World) -> bool {{ world.is_on(\"{name}\") }}
                    #[assumption] const ON{index}: Rule = on{index};\n"
                );
                expr.rule += &format!(" & on{index}");
            }
            *items += &format!("#[rule({effect})] const {name}: Rule = {};\n", expr.rule);
        }
        claims
    }

    fn invariants(&mut self, policy: &Policy, claims: &[(Expr, Expr)], items: &mut String) -> String {
        let any = join((0..4).map(|ability| can(policy, ability).rust), " || ");
        let any = Expr { rule: "can(_)".to_owned(), rust: format!("({any})") };
        let more = if matches!(policy.relations.last(), Some((Count::Many, _))) { CROWDED_INVARIANTS } else { 0 };
        let functions = (0..INVARIANTS + more).map(|index| {
            let (premise, conclusion) = match claims.get(index) {
                Some(claim) => claim.clone(),
                None if index >= INVARIANTS => (self.three_subjects(policy), self.through_relation(policy, 1)),
                None if index == claims.len() => (self.expr(policy, 0, 1), any.not()),
                None => (
                    can(policy, self.pick(&policy.abilities)).join("&", &self.expr(policy, 4, 0)),
                    self.expr(policy, 4, 1),
                ),
            };
            *items += &format!("#[invariant(given = {})] const I{index}: Rule = {};\n", premise.rule, conclusion.rule);
            format!("(\"I{index}\", |world, cache, node| !{} || {})", premise.rust, conclusion.rust)
        });
        format!("const INVARIANTS: &[(&str, Claim)] = &[{}];", join(functions, ",\n"))
    }

    /// It may ask about the policy's abilities below `earlier`.
    fn expr(&mut self, policy: &Policy, earlier: usize, depth: u8) -> Expr {
        if !policy.relations.is_empty() && self.rng.u8(..3) == 0 {
            return self.through_relation(policy, depth);
        }
        let askable = Vec::from_iter(policy.abilities.iter().copied().filter(|&ability| ability < earlier));
        let expr = match self.rng.u8(if depth == 0 { 0..10 } else { 0..24 }) {
            10.. => {
                let (left, operator) = (self.expr(policy, earlier, depth - 1), self.pick(&["&", "|"]));
                left.join(operator, &self.expr(policy, earlier, depth - 1))
            }
            0 => Expr { rule: "anonymous".to_owned(), rust: "world.user().is_none()".to_owned() },
            1..3 if !askable.is_empty() => can(policy, self.pick(&askable)),
            3..6 if !policy.delegates.is_empty() => self.through_delegate(policy),
            _ => self.pick(&policy.conditions).expr(),
        };
        if self.rng.u8(..4) == 0 { expr.not() } else { expr }
    }

    fn target(&self, name: &str) -> &'a Policy {
        &self.policies[if name == "Main" { 1 } else { 2 }]
    }

    fn through_relation(&mut self, policy: &Policy, depth: u8) -> Expr {
        let index = self.rng.usize(..policy.relations.len());
        let (target, subjects) = (self.target(policy.relations[index].1), subjects(policy, index));
        let part = match self.rng.u8(..8) {
            0 => None,
            1..4 => Some(can(target, self.pick(&target.abilities))),
            _ if depth == 0 => Some(self.pick(&target.conditions).expr()),
            _ => Some(self.expr(target, 4, depth - 1)),
        };
        let quantifier = self.pick(&["any", "any", "all"]);
        let expr = match part {
            None => Expr { rule: format!("r{index}"), rust: format!("{subjects}.next().is_some()") },
            Some(part) => part.quantified(quantifier, policy, index),
        };
        if self.rng.u8(..5) == 0 { expr.not() } else { expr }
    }

    /// Three questions to the last relation, which take as many subjects as its policy can tell apart.
    fn three_subjects(&mut self, policy: &Policy) -> Expr {
        let index = policy.relations.len() - 1;
        let target = self.target(policy.relations[index].1);
        let parts = match Vec::from_iter(target.conditions.iter().filter(|it| it.sees_subject).map(Condition::expr))
            .as_slice()
        {
            [left, right, ..] => [left.join("&", right), left.join("&", &right.not()), left.not()],
            only => [only[0].clone(), only[0].not(), self.expr(target, 4, 0)],
        };
        let [first, second, third] = parts.map(|part| part.quantified("any", policy, index));
        first.join("&", &second).join("&", &third)
    }

    fn through_delegate(&mut self, policy: &Policy) -> Expr {
        let index = self.rng.usize(..policy.delegates.len());
        let target = self.target(policy.delegates[index]);
        let Expr { rule, rust } = if self.rng.bool() {
            can(target, self.pick(&target.abilities))
        } else {
            self.pick(&target.conditions).expr()
        };
        let rust = format!("world.follow(node, \"d{index}\", \"{}\").is_some_and(|node| {rust})", target.name);
        Expr { rule: format!("d{index}.{rule}"), rust }
    }
}

/// An iterator over the subjects of a relation.
fn subjects(policy: &Policy, index: usize) -> String {
    let (count, target) = policy.relations[index];
    let method = match count {
        Count::One => "always",
        Count::Optional => "follow",
        Count::Many => "many",
    };
    format!("world.{method}(node, \"r{index}\", \"{target}\").into_iter()")
}

fn can(policy: &Policy, ability: usize) -> Expr {
    let rust = format!("{}_can(world, cache, node, NamesAbility::A{ability})", policy.name.to_lowercase());
    Expr { rule: format!("can(a{ability})"), rust }
}

impl Condition {
    fn answer(&self) -> String {
        format!("world.holds({}, \"{}\")", if self.sees_subject { "Some(node)" } else { "None" }, self.name)
    }

    fn declaration(&self) -> String {
        let options = if self.overrides { "(overrides)" } else { "" };
        let user = if self.needs_user { "_: &u8," } else { "" };
        let node = if self.sees_subject { "node: &Node" } else { "" };
        format!(
            "#[condition{options}] fn {}(world: &World, {user} {node}) -> bool {{ {} }}\n",
            self.name,
            self.answer()
        )
    }

    fn expr(&self) -> Expr {
        let user = if self.needs_user { "world.user().is_some() &&" } else { "" };
        Expr { rule: self.name.to_owned(), rust: format!("({user} {})", self.answer()) }
    }
}

impl Expr {
    fn not(&self) -> Self {
        Self { rule: format!("!{}", self.rule), rust: format!("!{}", self.rust) }
    }

    fn quantified(&self, quantifier: &str, policy: &Policy, relation: usize) -> Self {
        Self {
            rule: format!("r{relation}.{quantifier}({})", self.rule),
            rust: format!("{}.{quantifier}(|node| {})", subjects(policy, relation), self.rust),
        }
    }

    fn join(&self, operator: &str, other: &Self) -> Self {
        Self {
            rule: format!("({} {operator} {})", self.rule, other.rule),
            rust: format!("({} {operator}{operator} {})", self.rust, other.rust),
        }
    }
}
