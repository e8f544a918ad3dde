//! A policy whose invariant is the pigeonhole principle, which is true but takes a SAT solver exponential time.

pub fn source(name: &str, holes: usize) -> String {
    let pigeons = 0..=holes;
    let (mut items, mut housed, mut crowded) = (String::new(), Vec::new(), Vec::new());
    for pigeon in pigeons.clone() {
        let places = Vec::from_iter((0..holes).map(|hole| format!("p{pigeon}_in_{hole}")));
        for (hole, place) in places.iter().enumerate() {
            items += &format!("#[condition] fn {place}() -> bool {{ false }}\n");
            crowded.extend((0..pigeon).map(|other| format!("{place} & p{other}_in_{hole}")));
        }
        housed.push(format!("({})", places.join(" | ")));
    }
    let crowded = Vec::from_iter(crowded.chunks(holes).map(|pairs| format!("({})", pairs.join(" | "))));
    format!(
        "pub struct {name};
        #[dp_core::policy(user = u8)]
        impl {name} {{
            {items}
            #[rule(enable(roost))] const HOUSED: dp_core::Rule = {};
            #[rule(prevent(roost))] const CROWDED: dp_core::Rule = {};
            #[invariant] const NO_ROOM: dp_core::Rule = !can(roost);
        }}\n",
        housed.join(" & "),
        crowded.join(" | ")
    )
}
