//! The search for items that depend on themselves.

use crate::{Item, Kind, Message, Outline};

/// How far the search is with an item.
#[derive(Clone, Copy)]
pub enum Mark {
    /// Still to be searched.
    Open,
    /// Being searched.
    OnPath,
    /// Nothing more can be found from it.
    Done,
}

/// An item on the path, and the mention that leads on from it.
#[derive(Clone, Copy)]
pub struct Step {
    /// The index of the item's outline.
    pub level: usize,
    /// Its index in that outline.
    pub item: usize,
    /// An index into its mentions.
    pub mention: usize,
    /// The rules of an ability are in every outline, so a mention is tried at each level in turn.
    levels_tried: usize,
}

impl Step {
    /// What to fill a new path with.
    pub const UNUSED: Self = Self { level: 0, item: 0, mention: 0, levels_tried: 0 };
}

/// A depth-first search. It borrows its memory, because a constant cannot allocate.
pub struct Search<'a> {
    lineage: &'a [Outline<'a>],
    marks: &'a mut [Mark],
    path: &'a mut [Step],
    depth: usize,
    /// This many steps of the path lead to something that was passed over, so they will stay open.
    unsettled: usize,
    fuel: usize,
}

/// At least as many calls and loops as one turn of the search takes, without its lookups.
const FUEL_PER_TURN: usize = 16;

impl<'a> Search<'a> {
    /// `lineage` is a policy and then its bases. The search misses nothing if it has a mark and a step for each item
    /// of the longest outline at each level, and fuel for each of its calls and loops.
    pub const fn new(lineage: &'a [Outline<'a>], marks: &'a mut [Mark], path: &'a mut [Step], fuel: usize) -> Self {
        Self { lineage, marks, path, depth: 0, unsettled: 0, fuel }
    }

    /// Whether the search can go on.
    pub const fn has_fuel(&self) -> bool {
        self.fuel > 0
    }

    /// The next cycle that the item leads to. Call it with the same item until there is none.
    pub const fn next_cycle(&mut self, level: usize, item: usize) -> Option<Cycle<'_>> {
        if self.depth == 0 {
            self.enter(level, item);
        }
        while self.burn(FUEL_PER_TURN) && self.depth > 0 {
            let step = &mut self.path[self.depth - 1];
            if step.levels_tried == self.lineage.len() {
                (step.mention, step.levels_tried) = (step.mention + 1, 0);
            }
            let (from, mentions) = (step.level, self.lineage[step.level].0[step.item].mentions);
            if step.mention == mentions.len() {
                self.leave();
                continue;
            }
            let (mentioned, level) = (mentions[step.mention], step.levels_tried);
            step.levels_tried += 1;
            if let Some((level, item)) = self.resolve(from, mentioned, level)
                && matches!(self.enter(level, item), Mark::OnPath)
            {
                return Some(self.cycle_from(level, item));
            }
        }
        None
    }

    /// Ignores the last cycle, without hiding another that shares some of its items.
    pub const fn pass_over(&mut self) {
        self.unsettled = self.depth;
    }

    /// Steps onto the item if it is open, and gives the mark that it had.
    const fn enter(&mut self, level: usize, item: usize) -> Mark {
        let slot = item * self.lineage.len() + level;
        if slot >= self.marks.len() {
            return Mark::Done;
        }
        let mark = self.marks[slot];
        match mark {
            Mark::Open if self.depth == self.path.len() => self.pass_over(),
            Mark::Open => {
                self.marks[slot] = Mark::OnPath;
                self.path[self.depth] = Step { level, item, ..Step::UNUSED };
                self.depth += 1;
            }
            Mark::OnPath | Mark::Done => {}
        }
        mark
    }

    const fn leave(&mut self) {
        self.depth -= 1;
        let Step { level, item, .. } = self.path[self.depth];
        let mut mark = Mark::Done;
        if self.depth < self.unsettled {
            (mark, self.unsettled) = (Mark::Open, self.depth);
        }
        self.marks[item * self.lineage.len() + level] = mark;
    }

    /// The level and the item that an item of the level `from` stands for, when it is tried at `level`.
    const fn resolve(&mut self, from: usize, mentioned: usize, level: usize) -> Option<(usize, usize)> {
        let Item { kind, name, .. } = self.lineage[from].0[mentioned];
        match kind {
            Kind::Inherited if level == from => self.inherited_rule(from + 1, name),
            Kind::ForeignAbility => self.ability(level, name),
            _ if level == from => Some((level, mentioned)),
            Kind::Ability => self.ability(level, name),
            _ => None,
        }
    }

    const fn ability(&mut self, level: usize, name: &str) -> Option<(usize, usize)> {
        match self.find(level, Kind::Ability, name) {
            None => self.find(level, Kind::OtherAbilities, ""),
            found => found,
        }
    }

    const fn inherited_rule(&mut self, mut level: usize, name: &str) -> Option<(usize, usize)> {
        while level < self.lineage.len() && self.find(level, Kind::Condition, name).is_none() {
            if let found @ Some(_) = self.find(level, Kind::Rule, name) {
                return found;
            }
            level += 1;
        }
        None
    }

    const fn find(&mut self, level: usize, kind: Kind, name: &str) -> Option<(usize, usize)> {
        let halvings = (self.lineage[level].0.len() + 1).ilog2() as usize + 1;
        self.burn(halvings * (FUEL_PER_TURN + name.len()));
        match self.lineage[level].find(kind, name) {
            Some(item) => Some((level, item)),
            None => None,
        }
    }

    const fn cycle_from(&mut self, level: usize, item: usize) -> Cycle<'_> {
        let mut start = self.depth - 1;
        while self.path[start].level != level || self.path[start].item != item {
            start -= 1;
        }
        // The caller reads the cycle too.
        self.burn(FUEL_PER_TURN * (self.depth - start));
        Cycle { lineage: self.lineage, steps: self.path.split_at(self.depth).0.split_at(start).1 }
    }

    const fn burn(&mut self, fuel: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(fuel);
        self.has_fuel()
    }
}

/// Steps that each mention the next, and the last the first.
pub struct Cycle<'a> {
    lineage: &'a [Outline<'a>],
    steps: &'a [Step],
}

impl Cycle<'_> {
    /// The mention that closes the cycle. It is never an ability's, because the user writes none of those.
    pub const fn culprit(&self) -> Step {
        self.steps[self.culprit_position()]
    }

    /// The number of abilities on it, and whether it has a rule of the policy itself.
    pub const fn extent(&self) -> (usize, bool) {
        let (mut abilities, mut has_own, mut steps) = (0, false, self.steps);
        while let [step, rest @ ..] = steps {
            abilities += self.is_ability(step) as usize;
            has_own |= step.level == 0;
            steps = rest;
        }
        (abilities, has_own)
    }

    /// The error, which spells the cycle out from its culprit.
    pub const fn message(&self) -> Message {
        let (start, count) = (self.culprit_position(), self.steps.len());
        let first = Message::of(&self.spell_mention(&self.steps[start]));
        let place = if self.lineage.len() > 1 { " through the base" } else { "" };
        let mut message = Message::of(&["`", first.as_str(), "` depends on itself", place, ": "]);
        let (mut advice, mut taken) = ("name the conditions that are meant instead", 0);
        while taken < count {
            let step = &self.steps[(start + taken) % count];
            if !message.is_half_full() {
                message.push(&self.spell_mention(step));
                message.push(&[" -> "]);
                message.push(&[if message.is_half_full() && taken + 1 < count { ".. -> " } else { "" }]);
            }
            let outline = self.lineage[step.level];
            match (&outline.0[step.item], outline.find(Kind::OtherAbilities, "")) {
                (Item { kind: Kind::Function, .. }, _) => advice = "remove one of these parameters",
                (Item { kind: Kind::Rule, name, .. }, Some(others)) if outline.mentions(others, name) => {
                    advice = "leave the ability out with `prevent_all(except(..))`";
                }
                _ => {}
            }
            taken += 1;
        }
        message.push(&[first.as_str(), "; ", advice]);
        message
    }

    const fn culprit_position(&self) -> usize {
        let last = self.steps.len() - 1;
        if self.is_ability(&self.steps[last]) { last - 1 } else { last }
    }

    const fn is_ability(&self, step: &Step) -> bool {
        matches!(self.lineage[step.level].0[step.item].kind, Kind::Ability | Kind::OtherAbilities)
    }

    const fn spell_mention(&self, step: &Step) -> [&str; 3] {
        let items = self.lineage[step.level].0;
        match items[items[step.item].mentions[step.mention]] {
            Item { kind: Kind::Ability | Kind::ForeignAbility, name, .. } => ["can(", name, ")"],
            Item { name, .. } => ["", name, ""],
        }
    }
}
