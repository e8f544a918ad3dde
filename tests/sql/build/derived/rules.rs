//! Random rules.
//!
//! `a0` and `a1` rest on themselves and on each other, mostly in ways that SQL can follow. `a2` and `pay` use those two in
//! any way at all.

use fastrand::Rng;

use super::links::Link;
use super::{Draft, pick};

pub struct Rules<'a> {
    pub drafts: &'a [Draft],
    pub rng: &'a mut Rng,
}

impl<'a> Rules<'a> {
    pub fn of(&mut self, draft: &'a Draft) -> String {
        let index = draft.index;
        let rule = |effect: &str, name: &str, expr: String| {
            format!("#[rule({effect})] const {name}_{index}: Rule = {expr};\n")
        };
        let within = format!("{}within{index} {} {}", self.sign(), self.operator(), self.free(draft, 0));
        let mut rules = rule("enable(pay)", "PAY", within);
        if draft.is_flat() {
            rules.extend((0..draft.conditions()).map(|number| {
                rule(&format!("enable(a{number})"), &format!("R{number}"), format!("{}c{index}_{number}", self.sign()))
            }));
            return rules;
        }
        for ability in 0..2 {
            let (enable, prevent) = (format!("enable(a{ability})"), format!("prevent(a{ability})"));
            rules += &rule(&enable, &format!("SEED{ability}"), self.seed(draft));
            rules += &rule(&enable, &format!("STEP{ability}"), self.steps(draft, ability));
            match self.rng.u8(..40) {
                0..10 => rules += &rule(&prevent, &format!("STOP{ability}"), self.rare(draft)),
                10 => rules += &rule(&prevent, &format!("STOP{ability}"), format!("!{}", self.step(draft, ability, 0))),
                11..20 if ability == 1 => {
                    rules += &rule(&enable, "LOWER", format!("can(a0) & {}", self.plain(draft, 0)))
                }
                _ => {}
            }
        }
        rules += &rule("enable(a2)", "FREE", self.free(draft, 1));
        match self.rng.u8(..8) {
            0 => rules += &rule("prevent_all", "BAN", self.rare(draft)),
            1 => rules += &rule("prevent_all(except(a0))", "BAN", self.rare(draft)),
            2 | 3 => rules += &rule("prevent(a2, pay)", "BAN", self.free(draft, 0)),
            _ => {}
        }
        rules
    }

    fn seed(&mut self, draft: &'a Draft) -> String {
        let narrow = format!("c{}_{}", draft.index, self.rng.usize(..2));
        match self.rng.u8(..6) {
            0 | 1 => narrow,
            2 => format!("{narrow} & {}", self.plain(draft, 1)),
            3 => {
                let link = &draft.links[draft.links.len() - 1];
                format!(
                    "{narrow} | {}.any({})",
                    link.name,
                    pick(&["can(a0)", &format!("c{}_1", link.target)], self.rng)
                )
            }
            _ => self.rare(draft),
        }
    }

    /// What holds of fewer than half of the rows, so that a chain has something to add or to keep.
    fn rare(&mut self, draft: &'a Draft) -> String {
        format!("{} & {}", self.plain(draft, 0), self.plain(draft, 1))
    }

    fn steps(&mut self, draft: &'a Draft, ability: usize) -> String {
        let step = self.step(draft, ability, 1);
        match self.rng.u8(..40) {
            0 => format!("{step} & {}", self.step(draft, ability, 0)),
            1 => format!("!{step}"),
            2..8 => format!("{step} | {}", self.step(draft, ability, 0)),
            8..16 => format!("{step} & {}", self.plain(draft, 1)),
            16..20 => format!("({step} | {}) & {}", self.seed(draft), self.plain(draft, 0)),
            _ => step,
        }
    }

    /// A question to the family that may lead back.
    fn step(&mut self, draft: &'a Draft, ability: usize, hops: u8) -> String {
        let links = Vec::from_iter(self.links(draft).filter(|link| draft.family.contains(&link.target)));
        let link = pick(&links, self.rng);
        let (target, asked) = (&self.drafts[link.target], if self.rng.u8(..3) == 0 { 1 - ability } else { ability });
        let inner = match self.rng.u8(..12) {
            0 | 1 if hops > 0 => self.step(target, ability, hops - 1),
            2 | 3 => format!("can(a{asked}) & {}", self.plain(target, 0)),
            4 => format!("SEED{asked}_{0} | STEP{asked}_{0}", target.index),
            5..9 if !link.is_many => return format!("{}.can(a{asked})", link.name),
            _ => format!("can(a{asked})"),
        };
        let is_all = self.rng.u8(..if link.is_many { 50 } else { 4 }) == 0;
        format!("{}.{}({inner})", link.name, if is_all { "all" } else { "any" })
    }

    /// It may use `a0` and `a1` of the family.
    fn free(&mut self, draft: &'a Draft, depth: u8) -> String {
        let (sign, ability) = (self.sign(), self.rng.usize(..2));
        let links = Vec::from_iter(self.links(draft));
        match (self.rng.u8(..8), self.rng.choice(links)) {
            (_, None) => self.plain(draft, depth),
            (0..5, _) if depth > 0 => {
                format!("{sign}({} {} {})", self.free(draft, depth - 1), self.operator(), self.free(draft, depth - 1))
            }
            (0 | 1, _) => self.plain(draft, 1),
            (2 | 3, _) => format!("{sign}can(a{ability})"),
            (_, Some(link)) => format!("{sign}{}.{}({}can(a{ability}))", link.name, self.quantifier(), self.sign()),
        }
    }

    /// It uses no ability of the family.
    fn plain(&mut self, draft: &'a Draft, depth: u8) -> String {
        let (sign, links) = (self.sign(), Vec::from_iter(self.links(draft)));
        let expr = match (self.rng.u8(..16), self.rng.choice(links), draft.base) {
            (0..4, ..) if depth > 0 => {
                format!("({} {} {})", self.plain(draft, depth - 1), self.operator(), self.plain(draft, depth - 1))
            }
            (4..8, Some(link), _) if depth > 0 => {
                format!("{}.{}({})", link.name, self.quantifier(), self.plain(&self.drafts[link.target], depth - 1))
            }
            (8 | 9, Some(link), _) if depth > 0 && !draft.family.contains(&link.target) => {
                format!("{}.{}(can(a{}))", link.name, self.quantifier(), self.rng.usize(..2))
            }
            (10, Some(link), _) => link.name.clone(),
            (11, Some(link), _) if !link.is_many => {
                format!("{}.{}", link.name, self.condition(&self.drafts[link.target]))
            }
            (12, _, Some(base)) => self.condition(&self.drafts[base]),
            (13, ..) if self.rng.u8(..3) == 0 => "anonymous".to_owned(),
            _ => self.condition(draft),
        };
        format!("{sign}{expr}")
    }

    /// Its own, and those of its base.
    fn links(&self, draft: &'a Draft) -> impl Iterator<Item = &'a Link> + use<'a> {
        let drafts = self.drafts;
        draft.links.iter().chain(draft.base.into_iter().flat_map(move |base| &drafts[base].links))
    }

    fn condition(&mut self, draft: &Draft) -> String {
        format!("c{}_{}", draft.index, self.rng.usize(..draft.conditions()))
    }

    fn sign(&mut self) -> &'static str {
        pick(&["", "", "!"], self.rng)
    }

    fn operator(&mut self) -> char {
        pick(&['&', '|'], self.rng)
    }

    fn quantifier(&mut self) -> &'static str {
        pick(&["any", "any", "all"], self.rng)
    }
}
