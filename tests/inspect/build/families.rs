//! Random families of three policies: the inspected `Main`, its `Base`, and `Other`, which a delegate may lead to.
//!
//! Each claim is spelt twice: for the macro, and as Rust that makes real checks.

use fastrand::Rng;

const FAMILIES: usize = 36;
const INVARIANTS: usize = 8;

/// The policies that the delegates of `Main` and of `Other` lead to, and the depth to inspect them to.
const SHAPES: [(&[&str], &[&str], usize); 6] = [
    (&[], &[], 0),
    (&["Other"], &[], 0),
    (&["Other", "Other"], &[], 0),
    (&["Main"], &[], 2),
    (&["Other"], &["Other"], 1),
    (&["Other"], &["Main"], 1),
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
    let families: String = (0..FAMILIES).map(|index| format!("mod f{index} {{ {} }}\n", family(index))).collect();
    let list = join((0..FAMILIES).map(|index| format!("f{index}::FAMILY")), ", ");
    format!("{families} pub const FAMILIES: &[Family] = &[{list}];")
}

fn join(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(parts).join(separator)
}

fn family(index: usize) -> String {
    let rng = &mut Rng::with_seed(index as u64);
    let (main_delegates, other_delegates, depth) = SHAPES[index % SHAPES.len()];
    let mut condition = |name, sees_subject| Condition { name, needs_user: rng.bool(), sees_subject, overrides: false };
    let inherited = vec![condition("b0", true), condition("b1", false)];
    let mut main = vec![condition("m0", true), condition("m1", index.is_multiple_of(4))];
    main.extend((index % 5 < 2).then(|| Condition { overrides: true, ..condition("b0", index.is_multiple_of(5)) }));
    let other = vec![condition("o0", true), condition(SHARED_BY_OTHERS, false)];

    let policy = |name, extends, own: Vec<Condition>, abilities: &[usize], delegates| {
        let kept = inherited.iter().filter(|it| extends && own.iter().all(|own| own.name != it.name));
        let conditions = own.iter().chain(kept).cloned().collect();
        Policy { name, extends, own, conditions, abilities: abilities.to_vec(), delegates }
    };
    let policies = &[
        policy("Base", false, inherited.clone(), &[0, 1], &[]),
        policy("Main", true, main, &[0, 1, 2], main_delegates),
        policy("Other", rng.bool(), other, &[0, 1, 3], other_delegates),
    ];
    let mut family = Family { rng, policies };
    let used = policies.iter().filter(|policy| policy.name != "Other" || main_delegates.contains(&"Other"));
    let policies: String = used.map(|policy| family.policy(policy)).collect();
    format!(
        "use super::*;
        {policies}
        pub const FAMILY: Family = Family {{
            depth: {depth}, table: Main::TABLE, inspect: Inspector::with_depth::<Main>, model: Model::of::<Main>,
            can: main_can, assumed: main_assumed, invariants: INVARIANTS,
        }};"
    )
}

/// The condition of `Other` that sees no subject. The tests know it by this name.
const SHARED_BY_OTHERS: &str = "shared";

impl Family<'_> {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn policy(&mut self, policy: &Policy) -> String {
        let Policy { name, extends, own, abilities, delegates, .. } = policy;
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
                {name}::bind(cache, world.user(), node).can(ability)
            }}
            fn {lower}_assumed(world: &World, cache: &Cache<&'static World>, node: &Node) -> bool {{ {} }}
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
        let functions = (0..INVARIANTS).map(|index| {
            let (premise, conclusion) = match claims.get(index) {
                Some(claim) => claim.clone(),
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

    fn through_delegate(&mut self, policy: &Policy) -> Expr {
        let index = self.rng.usize(..policy.delegates.len());
        let target = &self.policies[if policy.delegates[index] == "Main" { 1 } else { 2 }];
        let Expr { rule, rust } = if self.rng.bool() {
            can(target, self.pick(&target.abilities))
        } else {
            self.pick(&target.conditions).expr()
        };
        let rust = format!("world.follow(node, \"d{index}\", \"{}\").is_some_and(|node| {rust})", target.name);
        Expr { rule: format!("d{index}.{rule}"), rust }
    }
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

    fn join(&self, operator: &str, other: &Self) -> Self {
        Self {
            rule: format!("({} {operator} {})", self.rule, other.rule),
            rust: format!("({} {operator}{operator} {})", self.rust, other.rust),
        }
    }
}
