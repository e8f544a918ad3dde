//! The one place that calls the SAT solver.

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, Var, lbool};

use crate::Error;
use crate::circuit::{Circuit, Values, Wire};
use crate::limits::{MAX_CONFLICTS, MAX_STEPS};

/// About as many gates as can be loaded in the time of one conflict.
const STEPS_PER_CONFLICT: usize = 100;

/// The steps that are left to an analysis. It counts work and not time, so that a busy machine gives the same result.
pub(crate) struct Budget(usize);

/// A solver with only the gates that some wires rest on, which are few of a large policy's.
pub(crate) struct Solver {
    inner: batsat::Solver<Conflicts>,
    cone: Vec<usize>,
    variables: Vec<Var>,
    unknown: Values,
    /// It turns on what is forbidden for now.
    switch: Option<Lit>,
}

struct Conflicts(usize);

impl Callbacks for Conflicts {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.0 += usize::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.0 >= MAX_CONFLICTS
    }
}

impl Budget {
    pub fn new() -> Self {
        Self(MAX_STEPS)
    }

    pub fn of(steps: usize) -> Self {
        Self(steps)
    }

    /// Takes out up to so many steps, for one part of an analysis.
    pub fn lend(&mut self, steps: usize) -> Self {
        let lent = self.0.min(steps);
        self.0 -= lent;
        Self(lent)
    }

    /// Takes back what that part has left.
    pub fn reclaim(&mut self, lent: &mut Self) {
        self.0 += std::mem::take(&mut lent.0);
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Error> {
        let left = self.0.checked_sub(steps);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(Error::TooMuchWork)
    }

    /// A related subject needs a solver of its own, and lists as long as the circuit.
    pub fn spend_on_subject(&mut self, circuit: &Circuit) -> Result<(), Error> {
        self.spend(STEPS_PER_CONFLICT + circuit.len() / STEPS_PER_CONFLICT)
    }

    /// Values that make all the wires true, or `None` if there are none. `question` is for an error.
    pub fn solve(
        &mut self,
        circuit: &Circuit,
        wires: &[Wire],
        question: impl Fn() -> String,
    ) -> Result<Option<Values>, Error> {
        let mut solver = Solver::new(circuit, wires);
        wires.iter().for_each(|&wire| solver.forbid(&[!wire]));
        solver.solve(&[], self, &question)
    }
}

impl Solver {
    pub fn new(circuit: &Circuit, wires: &[Wire]) -> Self {
        Self::above(circuit, wires, &[])
    }

    /// It takes the `opaque` gates, which have to be sorted, for inputs. What it finds may not be real, but what it
    /// rules out is ruled out.
    pub fn above(circuit: &Circuit, wires: &[Wire], opaque: &[usize]) -> Self {
        let cone = circuit.cone_above(wires, opaque);
        let mut inner = batsat::Solver::new(SolverOpts::default(), Conflicts(0));
        let parts = |gate: usize| circuit.parts(gate).filter(|_| opaque.binary_search(&gate).is_err());
        let variables = Vec::from_iter(cone.iter().map(|_| inner.new_var_default()));
        let literal = |wire: &Wire| Lit::new(variables[cone.partition_point(|&gate| gate < wire.gate)], !wire.negated);

        let mut clause = Vec::new();
        let mut require_one_of = |literals: &mut dyn Iterator<Item = Lit>| {
            clause.clear();
            clause.extend(literals);
            inner.add_clause_reuse(&mut clause);
        };
        for (&gate, &variable) in cone.iter().zip(&variables) {
            let Some(parts) = parts(gate) else { continue };
            let output = Lit::new(variable, true);
            parts.iter().for_each(|part| require_one_of(&mut [!output, literal(part)].into_iter()));
            require_one_of(&mut parts.iter().map(|part| !literal(part)).chain([output]));
        }
        Self { inner, cone, variables, unknown: circuit.unknown(), switch: None }
    }

    /// The gates that it has, parts first.
    pub fn cone(&self) -> &[usize] {
        &self.cone
    }

    fn literal(&self, wire: Wire) -> Option<Lit> {
        Some(Lit::new(self.variables[self.cone.binary_search(&wire.gate).ok()?], !wire.negated))
    }

    /// Rules out that the wires are all true. If it lacks one, that may be false, and so nothing follows.
    pub fn forbid(&mut self, wires: &[Wire]) {
        if let Some(mut clause) = wires.iter().map(|&wire| self.literal(!wire)).collect() {
            self.inner.add_clause_reuse(&mut clause);
        }
    }

    /// The same until [`relent`](Self::relent).
    pub fn forbid_for_now(&mut self, wires: &[Wire]) {
        let switch = *self.switch.get_or_insert_with(|| Lit::new(self.inner.new_var_default(), true));
        if let Some(mut clause) = wires.iter().map(|&wire| self.literal(!wire)).chain([Some(!switch)]).collect() {
            self.inner.add_clause_reuse(&mut clause);
        }
    }

    pub fn relent(&mut self) {
        if let Some(switch) = self.switch.take() {
            self.inner.add_clause_reuse(&mut vec![!switch]);
        }
    }

    /// Values that make the `wanted` wires true, or `None` if there are none. `question` is for an error.
    pub fn solve(
        &mut self,
        wanted: &[Wire],
        budget: &mut Budget,
        question: &dyn Fn() -> String,
    ) -> Result<Option<Values>, Error> {
        budget.spend(self.cone.len())?;
        let wanted = Vec::from_iter(wanted.iter().filter_map(|&it| self.literal(it)).chain(self.switch));
        let before = self.inner.cb().0;
        let result = self.inner.solve_limited(&wanted);
        budget.spend((self.inner.cb().0 - before) * STEPS_PER_CONFLICT)?;
        match result {
            result if result == lbool::FALSE => Ok(None),
            result if result == lbool::TRUE => {
                let mut values = self.unknown.clone();
                for (&gate, &variable) in self.cone.iter().zip(&self.variables) {
                    values.set(gate, Some(self.inner.value_var(variable) == lbool::TRUE));
                }
                Ok(Some(values))
            }
            _ => Err(Error::TooHard(question())),
        }
    }

    /// After [`solve`](Self::solve) has found nothing, those of the `wanted` wires that it used to show that.
    pub fn used(&self, wanted: &[Wire]) -> Vec<Wire> {
        let is_used = |wire: &Wire| self.literal(*wire).is_some_and(|it| self.inner.unsat_core_contains_var(it.var()));
        wanted.iter().copied().filter(is_used).collect()
    }

    /// After [`solve`](Self::solve) has found nothing, as few of the `wanted` wires as still cannot be true together.
    pub fn blame(
        &mut self,
        wanted: &[Wire],
        budget: &mut Budget,
        question: &dyn Fn() -> String,
    ) -> Result<Vec<Wire>, Error> {
        let mut blamed = self.used(wanted);
        for position in (0..blamed.len()).rev() {
            let wire = blamed.remove(position);
            if self.solve(&blamed, budget, question)?.is_some() {
                blamed.insert(position, wire);
            }
        }
        Ok(blamed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn easy_questions_use_the_budget_up_and_are_then_refused() {
        let mut circuit = Circuit::new();
        let inputs = [circuit.input(), circuit.input()];
        let both = circuit.all(inputs);
        let mut budget = Budget(8);
        let mut is_possible = |wires: &[Wire]| budget.solve(&circuit, wires, String::new).map(|found| found.is_some());
        assert!(matches!(is_possible(&[both]), Ok(true)));
        assert!(matches!(is_possible(&[both, !inputs[0]]), Ok(false)));
        assert!(matches!(is_possible(&[both, !inputs[0]]), Err(Error::TooMuchWork)));
    }
}
