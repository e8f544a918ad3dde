//! Binary decision diagrams, in which equivalent formulas are one value.

use ahash::AHashMap;

/// An operation takes stack for each variable.
const MAX_VARIABLES: usize = 512;

/// Some formulas have diagrams of exponential size.
const MAX_STEPS: usize = 50_000;

/// A formula in one [`Diagrams`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Diagram(usize);

impl Diagram {
    pub const FALSE: Self = Self(usize::MAX - 1);
    pub const TRUE: Self = Self(usize::MAX);
}

/// A test of one variable. Those below it test earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Branch {
    variable: usize,
    then: Diagram,
    otherwise: Diagram,
}

/// Its methods give `None` past the limits above.
#[derive(Default)]
pub(super) struct Diagrams {
    variables: usize,
    branches: Vec<Branch>,
    known: AHashMap<Branch, Diagram>,
    choices: AHashMap<[Diagram; 3], Diagram>,
}

impl Diagrams {
    /// A variable that no diagram has yet.
    pub fn variable(&mut self) -> Option<Diagram> {
        self.variables += 1;
        let branch = Branch { variable: self.variables, then: Diagram::TRUE, otherwise: Diagram::FALSE };
        (self.variables <= MAX_VARIABLES).then(|| self.add(branch))
    }

    pub fn not(&mut self, diagram: Diagram) -> Option<Diagram> {
        self.choose([diagram, Diagram::FALSE, Diagram::TRUE])
    }

    pub fn and(&mut self, left: Diagram, right: Diagram) -> Option<Diagram> {
        self.choose([left, right, Diagram::FALSE])
    }

    pub fn or(&mut self, left: Diagram, right: Diagram) -> Option<Diagram> {
        self.choose([left, Diagram::TRUE, right])
    }

    pub fn implies(&mut self, premise: Diagram, conclusion: Diagram) -> Option<Diagram> {
        self.choose([premise, conclusion, Diagram::TRUE])
    }

    /// `if test { then } else { otherwise }`.
    fn choose(&mut self, parts @ [test, then, otherwise]: [Diagram; 3]) -> Option<Diagram> {
        if test == Diagram::TRUE || then == otherwise {
            return Some(then);
        }
        if test == Diagram::FALSE {
            return Some(otherwise);
        }
        if let Some(&known) = self.choices.get(&parts) {
            return Some(known);
        }
        if self.choices.len() >= MAX_STEPS {
            return None;
        }
        let variable = parts.iter().filter_map(|part| self.branches.get(part.0)).map(|it| it.variable).max()?;
        let cases = parts.map(|part| match self.branches.get(part.0) {
            Some(branch) if branch.variable == variable => (branch.then, branch.otherwise),
            _ => (part, part),
        });
        let (then, otherwise) = (self.choose(cases.map(|it| it.0))?, self.choose(cases.map(|it| it.1))?);
        let chosen = if then == otherwise { then } else { self.add(Branch { variable, then, otherwise }) };
        self.choices.insert(parts, chosen);
        Some(chosen)
    }

    fn add(&mut self, branch: Branch) -> Diagram {
        *self.known.entry(branch).or_insert_with(|| {
            self.branches.push(branch);
            Diagram(self.branches.len() - 1)
        })
    }
}
