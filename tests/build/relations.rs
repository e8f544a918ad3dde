//! Spells the random models with relations as Rust.

use crate::models::{self, Expr, Kind, Link, Loading, POLICIES, Spec};

pub fn source() -> String {
    let models = models::models();
    let (mut source, mut tested) = (String::new(), String::new());
    for (number, model) in models.iter().enumerate() {
        source.extend(model.policies.iter().enumerate().map(|(index, spec)| policy(number, index, spec)));
        let each: String = (0..POLICIES).map(|index| format!("tested!(M{number}P{index}),")).collect();
        tested += &format!("[{each}],");
    }
    format!("{source} pub const TESTED: &[[Tested; {POLICIES}]] = &[{tested}];")
}

fn policy(model: usize, index: usize, spec: &Spec) -> String {
    let conditions = spec.conditions.iter().enumerate().map(|(number, &it)| condition(index, number, it));
    let links = spec.links.iter().enumerate().map(|(number, &it)| link(model, index, number, it));
    let rules = spec.rules.iter().enumerate().map(|(number, rule)| {
        let effect = if rule.enables { "enable" } else { "prevent" };
        format!("#[rule({effect}(a{}))] const R{number}: Rule = {};\n", rule.ability, expr(&rule.expr))
    });
    format!(
        "pub struct M{model}P{index};
        #[policy(user = u8, subject = Node, context = World, async, error = Outage)]
        impl M{model}P{index} {{\n{}}}\n",
        String::from_iter(conditions.chain(links).chain(rules))
    )
}

fn condition(policy: usize, number: usize, loading: Loading) -> String {
    let (parameters, call) = ("user: &u8, node: &Node", format!("Call::condition({policy}, {number}, *node, *user)"));
    match loading {
        Loading::Borrowed | Loading::Blocking => format!(
            "#[condition] fn c{number}(world: &World, {parameters}) -> Result<bool, Outage> {{ world.test({call}) }}\n"
        ),
        Loading::Async => format!(
            "#[condition] async fn c{number}(world: &World, {parameters}) -> Result<bool, Outage> {{
                later(world.test({call})).await }}\n"
        ),
        Loading::Batched => format!(
            "#[condition(batch = |{parameters}| {call})]
            fn c{number}(world: &World, calls: &[Call]) -> Result<HashSet<Call>, Outage> {{ world.test_all(calls) }}\n"
        ),
    }
}

fn link(model: usize, policy: usize, number: usize, link: Link) -> String {
    let attribute = if link.kind == Kind::Delegate { "delegate" } else { "relation" };
    let attribute = format!("{attribute}(policy = M{model}P{}", link.policy);
    let call = format!("Call::link({policy}, {number}, *node)");
    let (list, borrowed, pick) = match link.kind {
        Kind::ToMany => ("Vec<Node>", "Vec<&'static Node>", ""),
        _ => ("Option<Node>", "Option<&'static Node>", ".map(first)"),
    };
    let start = format!("fn l{number}(world: &World, node: &Node) -> Result");
    match (link.loading, link.kind) {
        (Loading::Borrowed, _) => {
            format!("#[{attribute})] {start}<{borrowed}, Outage> {{ world.borrow({call}){pick} }}\n")
        }
        (Loading::Blocking, _) => format!("#[{attribute})] {start}<{list}, Outage> {{ world.load({call}){pick} }}\n"),
        (Loading::Async, _) => {
            format!("#[{attribute})] async {start}<{list}, Outage> {{ later(world.load({call}){pick}).await }}\n")
        }
        (Loading::Batched, kind) => {
            let (row, pick) = if kind == Kind::ToMany { ("Vec<Node>", "Some") } else { ("Node", "first") };
            format!(
                "#[{attribute}, batch = |node: &Node| {call})]
                async fn l{number}(world: &World, calls: &[Call]) -> Result<HashMap<Call, {row}>, Outage> {{
                    later(world.load_all(calls, {pick})).await }}\n"
            )
        }
    }
}

fn expr(part: &Expr) -> String {
    match part {
        Expr::Condition(condition) => format!("c{condition}"),
        Expr::Can(ability) => format!("can(a{ability})"),
        Expr::Present(link) => format!("l{link}"),
        Expr::AnyOf(link, part) => format!("l{link}.any({})", expr(part)),
        Expr::AllOf(link, part) => format!("l{link}.all({})", expr(part)),
        Expr::Not(part) => format!("!{}", expr(part)),
        Expr::And(parts) => format!("({} & {})", expr(&parts[0]), expr(&parts[1])),
        Expr::Or(parts) => format!("({} | {})", expr(&parts[0]), expr(&parts[1])),
    }
}
