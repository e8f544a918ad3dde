//! The rules that allow and block each ability, in words and with the wires that say whether they apply.

use std::collections::HashMap;

use dp_core::table::Effect;

use super::data::{self, Ability, Reasons, Rule, Word};
use super::english;
use super::logic::Logic;
use crate::circuit::Wire;
use crate::snapshot::linked::{Expr, Place};
use crate::unfold::draft::{Item, Mark, On, Step};

/// A subject whose rules are shown.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Seat {
    on: On,
    /// False behind a relation, where it stands for any of the subjects, so that nothing about it has one value.
    is_particular: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source<'a> {
    Rule(Place),
    /// A delegate that is not spelt out stands for its rules.
    Delegate(Place, &'a str, Effect),
}

/// Numbers things in the order in which they are named. They are described later, so that nothing recurses.
struct Queue<T> {
    all: Vec<T>,
    indexes: HashMap<T, usize>,
}

struct Writer<'l, 'u, 'a> {
    logic: &'l mut Logic<'u, 'a>,
    abilities: Queue<(Seat, &'a str)>,
    rules: Queue<(Seat, Source<'a>)>,
}

pub(super) fn of<'a>(logic: &mut Logic<'_, 'a>) -> Reasons<'a> {
    let (own, linked, unfolded) = (Seat { on: logic.on(0), is_particular: true }, logic.linked, logic.unfolded);
    let mut reasons = Reasons { own: unfolded.abilities.len(), ..Reasons::default() };
    let mut writer = Writer { logic, abilities: Queue::new(), rules: Queue::new() };
    for &(ability, _) in &unfolded.abilities {
        writer.abilities.index((own, ability));
    }
    for (place, on, wire) in writer.logic.assumptions() {
        let ((assumption, expr), seat) = (linked.assumption(place), Seat { on, is_particular: false });
        let mut rule = writer.blank(seat, &assumption.name, &assumption.doc);
        writer.spell(seat, expr, &mut rule.words);
        reasons.assumptions.push(Rule { wire: Some(wire.into()), ..rule });
    }
    loop {
        if let Some(&(seat, ability)) = writer.abilities.all.get(reasons.abilities.len()) {
            reasons.abilities.push(writer.ability(seat, ability));
        } else if let Some(&(seat, source)) = writer.rules.all.get(reasons.rules.len()) {
            reasons.rules.push(writer.rule(seat, source));
        } else {
            return reasons;
        }
    }
}

impl<T: Copy + Eq + std::hash::Hash> Queue<T> {
    fn new() -> Self {
        Self { all: Vec::new(), indexes: HashMap::new() }
    }

    fn index(&mut self, thing: T) -> usize {
        *self.indexes.entry(thing).or_insert_with(|| {
            self.all.push(thing);
            self.all.len() - 1
        })
    }
}

impl<'a> Writer<'_, '_, 'a> {
    fn ability(&mut self, seat: Seat, name: &'a str) -> Ability<'a> {
        let [ways, blocks] = [Effect::Enable, Effect::Prevent].map(|effect| self.effects(seat, name, effect));
        Ability {
            name,
            owner: self.owner(seat),
            arguments: Vec::from_iter(self.logic.linked.arguments(seat.on.policy, name)),
            wire: self.holds(seat, Item::Allowed(name)).map(Into::into),
            ways,
            blocks,
        }
    }

    /// With those that delegates bring.
    fn effects(&mut self, seat: Seat, ability: &'a str, effect: Effect) -> Vec<data::Effect> {
        let (linked, mut effects) = (self.logic.linked, Vec::new());
        for place in linked.bearing(seat.on.policy, ability, effect) {
            let from = linked.rule(place).0.from.as_ref().filter(|_| effect == Effect::Enable);
            let grant =
                from.and_then(|name| Some((name, linked.own_function(place.policy, name)?))).map(|(name, fact)| {
                    let [_, text] = english::grant(name, ability);
                    Word::Term { text, wire: self.holds(seat, Item::Grant(fact, ability)).map(Into::into) }
                });
            let wire = self.holds(seat, Item::Applied(place, ability, effect)).map(Into::into);
            effects.push(data::Effect { rule: self.rules.index((seat, Source::Rule(place))), wire, grant });
        }
        for delegate in linked.delegates(seat.on.policy, Some(ability)) {
            if let Some(Step::Subject(subject)) = self.logic.unfolded.draft.step_of(seat.on, delegate) {
                effects.extend(self.effects(Seat { on: self.logic.on(subject), ..seat }, ability, effect));
            } else {
                let rule = self.rules.index((seat, Source::Delegate(delegate, ability, effect)));
                let wire = self.holds(seat, Item::Inherited(delegate, ability, effect)).map(Into::into);
                effects.push(data::Effect { rule, wire, grant: None });
            }
        }
        effects
    }

    fn rule(&mut self, seat: Seat, source: Source<'a>) -> Rule<'a> {
        let linked = self.logic.linked;
        match source {
            Source::Rule(place) => {
                let (declared, expr) = linked.rule(place);
                let mut rule = self.blank(seat, &declared.name, &declared.doc);
                self.spell(seat, expr, &mut rule.words);
                self.note_names(seat, expr, &mut rule);
                Rule { wire: self.holds(seat, Item::Rule(place)).map(Into::into), ..rule }
            }
            Source::Delegate(delegate, ability, effect) => {
                let function = linked.function(delegate);
                let [_, text] = english::inherited(&function.name, ability, effect);
                let wire = self.holds(seat, Item::Inherited(delegate, ability, effect)).map(Into::into);
                let abilities =
                    Vec::from_iter(self.behind(seat, delegate).map(|it| self.abilities.index((it, ability))));
                let words = vec![Word::Term { text, wire }];
                Rule { wire, words, abilities, ..self.blank(seat, &function.name, &function.doc) }
            }
        }
    }

    fn blank(&self, seat: Seat, name: &'a str, doc: &'a str) -> Rule<'a> {
        let (words, rules, abilities) = Default::default();
        Rule { name, owner: self.owner(seat), doc, wire: None, words, rules, abilities }
    }

    fn spell(&mut self, seat: Seat, expr: &'a Expr, words: &mut Vec<Word>) {
        let (mut inner, mut value) = (expr, true);
        while let Expr::Not(part) = inner {
            (inner, value) = (part, !value);
        }
        let (parts, joint) = match inner {
            Expr::All(parts) => (parts, " and "),
            Expr::Any(parts) => (parts, " or "),
            _ => {
                let wire = self.term(seat, inner).map(|it| it.is(value).into());
                return words.push(Word::Term { text: english::saying(self.logic.linked, inner, value), wire });
            }
        };
        let brackets = if value { (!words.is_empty()).then_some("(") } else { Some("not (") };
        // Even an empty joint tells the parts that they are not the whole.
        words.push(Word::Joint(brackets.unwrap_or_default()));
        for (index, part) in parts.iter().enumerate() {
            words.extend((index > 0).then_some(Word::Joint(joint)));
            self.spell(seat, part, words);
        }
        words.extend(brackets.map(|_| Word::Joint(")")));
    }

    fn term(&mut self, seat: Seat, expr: &'a Expr) -> Option<Wire> {
        let item = match expr {
            Expr::Constant(value) => return seat.is_particular.then_some(Wire::TRUE.is(*value)),
            Expr::Anonymous => return seat.is_particular.then_some(self.logic.sample.anonymous),
            Expr::Condition(name) => Item::Condition(self.logic.linked.condition(seat.on.policy, name)?),
            Expr::Rule(place) => Item::Rule(*place),
            Expr::Can(ability) => Item::Allowed(ability),
            _ => Item::Related(expr),
        };
        let function = item.function().map(|it| self.logic.linked.function(it));
        if seat.is_particular && function.is_some_and(|it| !it.kind.is_link() && !it.sees_subject) {
            // It has its value also where the subject is missing.
            return self.logic.read(Mark { on: seat.on, item });
        }
        self.holds(seat, item)
    }

    fn note_names(&mut self, seat: Seat, expr: &'a Expr, rule: &mut Rule<'a>) {
        let (list, index) = match expr {
            Expr::Rule(place) => (&mut rule.rules, self.rules.index((seat, Source::Rule(*place)))),
            Expr::Can(ability) => (&mut rule.abilities, self.abilities.index((seat, ability))),
            Expr::Not(part) => return self.note_names(seat, part, rule),
            Expr::All(parts) | Expr::Any(parts) => return parts.iter().for_each(|it| self.note_names(seat, it, rule)),
            Expr::Related { link, part, .. } => {
                return self.behind(seat, *link).into_iter().for_each(|it| self.note_names(it, part, rule));
            }
            _ => return,
        };
        list.extend((!list.contains(&index)).then_some(index));
    }

    fn behind(&self, seat: Seat, link: Place) -> Option<Seat> {
        let draft = &self.logic.unfolded.draft;
        Some(match draft.step_of(seat.on, link)? {
            Step::Subject(subject) => Seat { on: self.logic.on(subject), ..seat },
            Step::Relation(it) => Seat { on: self.logic.on(draft.graph.relations[it].1), is_particular: false },
        })
    }

    fn holds(&mut self, seat: Seat, item: Item<'a>) -> Option<Wire> {
        seat.is_particular.then(|| self.logic.holds(Mark { on: seat.on, item }))?
    }

    fn owner(&self, Seat { on, is_particular }: Seat) -> String {
        if is_particular {
            english::path(self.logic.path(on.subject))
        } else {
            self.logic.linked.policy(on.policy).name.clone()
        }
    }
}
