//! The one place that calls the SAT solver.

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};

use crate::circuit::{Circuit, Values, Wire};
use crate::limits::MAX_CONFLICTS;

/// The solver gave up. That is neither a yes nor a no.
pub(crate) struct TooHard;

/// Counts conflicts and not time, so that a busy machine gives the same result.
struct Budget {
    conflicts: usize,
}

impl Callbacks for Budget {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts += usize::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.conflicts >= MAX_CONFLICTS
    }
}

impl Circuit {
    /// Values that make all the wires true, or `None` if there are none.
    ///
    /// Each question gets a new solver with only the gates that it needs, which are few of a large policy's.
    pub fn solve(&self, wires: &[Wire]) -> Result<Option<Values>, TooHard> {
        let cone = self.cone(wires);
        let mut solver = Solver::new(SolverOpts::default(), Budget { conflicts: 0 });
        let variables = Vec::from_iter(cone.iter().map(|_| solver.new_var_default()));
        let literal = |wire: &Wire| Lit::new(variables[cone.partition_point(|&gate| gate < wire.gate)], !wire.negated);

        let mut clause = Vec::new();
        let mut require_one_of = |literals: &mut dyn Iterator<Item = Lit>| {
            clause.clear();
            clause.extend(literals);
            solver.add_clause_reuse(&mut clause);
        };
        for (&gate, &variable) in cone.iter().zip(&variables) {
            let Some(parts) = self.parts(gate) else { continue };
            let output = Lit::new(variable, true);
            parts.iter().for_each(|part| require_one_of(&mut [!output, literal(part)].into_iter()));
            require_one_of(&mut parts.iter().map(|part| !literal(part)).chain([output]));
        }
        wires.iter().for_each(|wire| require_one_of(&mut [literal(wire)].into_iter()));

        match solver.solve_limited(&[]) {
            result if result == lbool::FALSE => Ok(None),
            result if result == lbool::TRUE => {
                let mut values = self.unknown();
                for (&gate, &variable) in cone.iter().zip(&variables) {
                    values.set(gate, Some(solver.value_var(variable) == lbool::TRUE));
                }
                Ok(Some(values))
            }
            _ => Err(TooHard),
        }
    }
}
