//! Spells the random policies as Rust, so that the property tests cover the macros too.

use crate::spec::{self, ABILITIES, Condition, Delegate, Effect, Expr, SMALL_POLICIES, Sees, Spec};

pub fn source() -> String {
    let specs = spec::specs();
    assert!(specs[..SMALL_POLICIES].iter().all(|spec| spec.delegates.is_empty()));
    let policies: String = specs.iter().enumerate().map(|(index, spec)| policy(index, spec)).collect();
    let tested = join((0..specs.len()).map(|index| format!("tested!(P{index})")), ", ");
    format!("{policies} pub const POLICIES: &[Tested] = &[{tested}];")
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(parts).join(separator)
}

fn policy(index: usize, spec: &Spec) -> String {
    let abilities = join((0..ABILITIES).map(|ability| format!("a{ability}")), ", ");
    let overrides = join(spec.overrides.iter().map(|ability| format!("a{ability}")), ", ");
    let overrides = if overrides.is_empty() { overrides } else { format!("overrides({overrides})") };
    let conditions = spec.conditions.iter().enumerate().map(|(number, it)| condition(index, number, it));
    let delegates = spec.delegates.iter().enumerate().map(|(number, it)| delegate(index, number, it));
    let rules = spec.rules.iter().enumerate().map(|(number, rule)| {
        let effect = match rule.effect {
            Effect::Enable(ability) => format!("enable(a{ability})"),
            Effect::Prevent(ability) => format!("prevent(a{ability})"),
            Effect::PreventAllBut(None) => "prevent_all".to_owned(),
            Effect::PreventAllBut(Some(ability)) => format!("prevent_all(except(a{ability}))"),
        };
        format!("#[rule({effect})] const R{number}: Rule = {};", expr(&rule.expr))
    });
    format!(
        "pub struct P{index};
        #[policy(user = u8, subject = Node, context = World, abilities({abilities}), {overrides})]
        impl P{index} {{\n{}\n}}\n",
        join(conditions.chain(delegates).chain(rules), "\n")
    )
}

fn condition(policy: usize, number: usize, condition: &Condition) -> String {
    let (user_parameter, user) = match condition.user {
        Sees::No => ("", "None"),
        Sees::Known => ("user: &u8,", "Some(*user)"),
        Sees::Maybe => ("user: Option<&u8>,", "user.copied()"),
    };
    let (node_parameter, node) = if condition.sees_subject { ("node: &Node", "Some(node.0)") } else { ("", "None") };
    let parameters = format!("{user_parameter} {node_parameter}");
    let atom = format!("Atom {{ policy: {policy}, condition: {number}, user: {user}, node: {node} }}");
    let score = condition.score.map(|score| format!("score = {score},")).unwrap_or_default();
    let likelihood = condition.likelihood.map(|chance| format!("likelihood = {chance:?},")).unwrap_or_default();
    let (batch, function) = match (condition.is_batched, condition.through_fact) {
        (false, _) => (String::new(), format!("(world: &World, {parameters}) -> bool {{ world.run({atom}) }}")),
        (true, through_fact) => {
            let (returns, loader) =
                if through_fact { ("HashMap<Atom, ()>", "rows") } else { ("HashSet<Atom>", "holding") };
            let function = format!("(world: &World, atoms: &[Atom]) -> {returns} {{ world.{loader}(atoms) }}");
            (format!("batch = |{parameters}| {atom}"), function)
        }
    };
    if !condition.through_fact {
        return format!("#[condition({score} {likelihood} {batch})] fn c{number}{function}");
    }
    let (fact, body) = if condition.is_batched { ("Option<()>", "is_some()") } else { ("bool", "to_owned()") };
    format!(
        "#[fact({score} {batch})] fn f{number}{function}
        #[condition({likelihood})] fn c{number}(f{number}: &{fact}) -> bool {{ f{number}.{body} }}"
    )
}

fn delegate(policy: usize, number: usize, delegate: &Delegate) -> String {
    let (returns, copied) = if delegate.is_owned { ("Node", ".copied()") } else { ("&'static Node", "") };
    format!(
        "#[delegate(policy = P{})]
        fn d{number}(world: &World, node: &Node) -> Option<{returns}> {{ world.follow({policy}, {number}, node.0){copied} }}",
        delegate.policy
    )
}

fn expr(expr: &Expr) -> String {
    match expr {
        Expr::Anonymous => "anonymous".to_owned(),
        Expr::Condition(condition) => format!("c{condition}"),
        Expr::Can(ability) => format!("can(a{ability})"),
        Expr::Delegate(delegate, condition) => format!("d{delegate}.c{condition}"),
        Expr::DelegateCan(delegate, ability) => format!("d{delegate}.can(a{ability})"),
        Expr::Not(part) => format!("!{}", self::expr(part)),
        Expr::All(parts) => format!("({})", join(parts.iter().map(self::expr), " & ")),
        Expr::Any(parts) => format!("({})", join(parts.iter().map(self::expr), " | ")),
    }
}
