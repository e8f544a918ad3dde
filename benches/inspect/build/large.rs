//! A seeded policy of 100 conditions and 300 abilities, in which abilities build on each other through `can`.

use fastrand::Rng;

const CONDITIONS: usize = 100;
const ABILITIES: usize = 300;
/// This many abilities each need the one before them, so that an invariant can say that they need the first.
const LADDER: usize = 8;

pub fn source(name: &str, more_items: &str) -> String {
    let rng = &mut Rng::with_seed(7);
    let mut items = Vec::from_iter((0..CONDITIONS).map(|index| {
        let parameters = ["_: &u8", "_: &u16", "_: &u8, _: &u16"][index % 3];
        format!("#[condition] fn c{index}({parameters}) -> bool {{ false }}")
    }));
    let mut rule =
        |effect: String, expr: String| items.push(format!("#[rule({effect})] const R{}: Rule = {expr};", items.len()));

    let step = |rung: usize| rung * (ABILITIES - 1) / LADDER;
    for ability in 0..ABILITIES {
        let needs = (1..=LADDER).find(|&rung| step(rung) == ability).map(|rung| format!(" & can(a{})", step(rung - 1)));
        for _ in 0..rng.usize(1..=3) {
            rule(format!("enable(a{ability})"), expr(rng, ability, 2) + needs.as_deref().unwrap_or_default());
        }
        if rng.bool() {
            rule(format!("prevent(a{ability})"), format!("{} & {}", expr(rng, ability, 1), expr(rng, 0, 0)));
        }
    }
    rule("prevent_all".to_owned(), "c0".to_owned());
    rule("prevent_all(except(a0))".to_owned(), "c1 & !c3".to_owned());

    items.extend(
        (1..=5).map(|pair| format!("#[assumption] const X{pair}: Rule = !(c{} & c{});", pair * 10, pair * 10 + 1)),
    );
    items.extend(
        (1..=LADDER).map(|rung| format!("#[invariant(given = can(a{}))] const I{rung}: Rule = can(a0);", step(rung))),
    );
    items.push("#[invariant(given = c0)] const SHUT_OUT: Rule = !can(_);".to_owned());
    items.push("#[invariant(given = c1 & can(_))] const RESTRICTED: Rule = c3 | can(a0);".to_owned());
    format!(
        "pub struct {name}; #[dp_core::policy(user = u8, subject = u16)] impl {name} {{ {more_items} {} }}",
        items.join("\n")
    )
}

/// A quarter of its names are abilities below `earlier`.
fn expr(rng: &mut Rng, earlier: usize, depth: u8) -> String {
    if depth > 0 && rng.u8(..4) > 0 {
        let parts = Vec::from_iter((0..rng.usize(2..=3)).map(|_| expr(rng, earlier, depth - 1)));
        return format!("({})", parts.join(if rng.u8(..3) == 0 { " | " } else { " & " }));
    }
    let sign = if rng.u8(..4) == 0 { "!" } else { "" };
    if earlier > 0 && rng.u8(..4) == 0 {
        format!("{sign}can(a{})", rng.usize(..earlier))
    } else {
        format!("{sign}c{}", rng.usize(..CONDITIONS))
    }
}
