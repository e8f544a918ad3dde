//! The one place that calls the SAT solver.

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};

use crate::Error;
use crate::circuit::{Circuit, Values, Wire};
use crate::limits::{MAX_CONFLICTS, MAX_STEPS};

/// About as many gates as can be loaded in the time of one conflict.
const STEPS_PER_CONFLICT: usize = 100;

/// The steps that are left to an analysis. It counts work and not time, so that a busy machine gives the same result.
pub(crate) struct Budget(usize);

struct Search {
    conflicts: usize,
}

impl Callbacks for Search {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts += usize::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.conflicts >= MAX_CONFLICTS
    }
}

impl Budget {
    pub fn new() -> Self {
        Self(MAX_STEPS)
    }

    fn spend(&mut self, steps: usize) -> Result<(), Error> {
        self.0 = self.0.checked_sub(steps).ok_or(Error::TooMuchWork)?;
        Ok(())
    }

    /// Values that make all the wires true, or `None` if there are none. `question` is for an error.
    ///
    /// Each question gets a new solver with only the gates that it needs, which are few of a large policy's.
    pub fn solve(
        &mut self,
        circuit: &Circuit,
        wires: &[Wire],
        question: impl FnOnce() -> String,
    ) -> Result<Option<Values>, Error> {
        let cone = circuit.cone(wires);
        self.spend(cone.len())?;
        let mut solver = Solver::new(SolverOpts::default(), Search { conflicts: 0 });
        let variables = Vec::from_iter(cone.iter().map(|_| solver.new_var_default()));
        let literal = |wire: &Wire| Lit::new(variables[cone.partition_point(|&gate| gate < wire.gate)], !wire.negated);

        let mut clause = Vec::new();
        let mut require_one_of = |literals: &mut dyn Iterator<Item = Lit>| {
            clause.clear();
            clause.extend(literals);
            solver.add_clause_reuse(&mut clause);
        };
        for (&gate, &variable) in cone.iter().zip(&variables) {
            let Some(parts) = circuit.parts(gate) else { continue };
            let output = Lit::new(variable, true);
            parts.iter().for_each(|part| require_one_of(&mut [!output, literal(part)].into_iter()));
            require_one_of(&mut parts.iter().map(|part| !literal(part)).chain([output]));
        }
        wires.iter().for_each(|wire| require_one_of(&mut [literal(wire)].into_iter()));

        let result = solver.solve_limited(&[]);
        self.spend(solver.cb().conflicts * STEPS_PER_CONFLICT)?;
        match result {
            result if result == lbool::FALSE => Ok(None),
            result if result == lbool::TRUE => {
                let mut values = circuit.unknown();
                for (&gate, &variable) in cone.iter().zip(&variables) {
                    values.set(gate, Some(solver.value_var(variable) == lbool::TRUE));
                }
                Ok(Some(values))
            }
            _ => Err(Error::TooHard(question())),
        }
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
