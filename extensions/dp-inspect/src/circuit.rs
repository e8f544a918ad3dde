//! Boolean formulas as shared "and" gates, with negation on the wires.

use std::collections::HashMap;
use std::ops::Not;

/// The output of a gate, or its negation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Wire {
    pub gate: usize,
    pub negated: bool,
}

impl Wire {
    /// Gate 0 has no parts.
    pub const TRUE: Self = Self { gate: 0, negated: false };
    pub const FALSE: Self = Self { gate: 0, negated: true };

    /// The wire that is true when this one has the value.
    pub fn is(self, value: bool) -> Self {
        if value { self } else { !self }
    }
}

impl Not for Wire {
    type Output = Self;

    fn not(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

/// A gate comes after its parts, and no two have the same parts.
#[derive(Clone)]
pub(crate) struct Circuit {
    /// `None` for an input.
    gates: Vec<Option<Vec<Wire>>>,
    by_parts: HashMap<Vec<Wire>, usize>,
}

/// A value for each gate, as far as it is known.
#[derive(Clone)]
pub(crate) struct Values(Vec<Option<bool>>);

impl Values {
    pub fn get(&self, wire: Wire) -> Option<bool> {
        self.0[wire.gate].map(|value| value != wire.negated)
    }

    pub fn set(&mut self, gate: usize, value: Option<bool>) {
        self.0[gate] = value;
    }

    /// Each wire, or its negation if it is not true.
    pub fn as_true(&self, wires: &[Wire]) -> Vec<Wire> {
        wires.iter().map(|&wire| wire.is(self.get(wire) == Some(true))).collect()
    }

    pub fn hold(&self, wires: &[Wire]) -> bool {
        wires.iter().all(|&wire| self.get(wire) == Some(true))
    }
}

impl Circuit {
    pub fn new() -> Self {
        Self { gates: vec![Some(Vec::new())], by_parts: HashMap::new() }
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    /// `None` for an input.
    pub fn parts(&self, gate: usize) -> Option<&[Wire]> {
        self.gates[gate].as_deref()
    }

    pub fn input(&mut self) -> Wire {
        self.gates.push(None);
        Wire { gate: self.len() - 1, negated: false }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Wire>) -> Wire {
        let mut parts = Vec::from_iter(parts.into_iter().filter(|&part| part != Wire::TRUE));
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Wire::TRUE,
            [only] => only,
            [Wire::FALSE, ..] => Wire::FALSE,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Wire::FALSE,
            _ => {
                let gate = *self.by_parts.entry(parts).or_insert_with_key(|parts| {
                    self.gates.push(Some(parts.clone()));
                    self.gates.len() - 1
                });
                Wire { gate, negated: false }
            }
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Wire>) -> Wire {
        !self.all(parts.into_iter().map(Not::not))
    }

    pub fn differ(&mut self, left: Wire, right: Wire) -> Wire {
        let ways = [self.all([left, !right]), self.all([!left, right])];
        self.any(ways)
    }

    /// The gates that the wires rest on, parts first.
    pub fn cone(&self, wires: &[Wire]) -> Vec<usize> {
        self.cone_above(wires, &[])
    }

    /// The same without what only the `opaque` gates rest on. Those have to be sorted.
    pub fn cone_above(&self, wires: &[Wire], opaque: &[usize]) -> Vec<usize> {
        let (mut seen, mut cone, mut pending) = (vec![false; self.len()], Vec::new(), wires.to_vec());
        while let Some(Wire { gate, .. }) = pending.pop() {
            if !std::mem::replace(&mut seen[gate], true) {
                cone.push(gate);
                pending.extend(self.parts(gate).filter(|_| opaque.binary_search(&gate).is_err()).unwrap_or_default());
            }
        }
        cone.sort_unstable();
        cone
    }

    /// Inputs, as true wires, that make the true `wires` true whatever the others are. Where there is a choice it
    /// goes by their `cost`. `cone` has at least the gates that the wires rest on.
    pub fn reasons(&self, wires: &[Wire], values: &Values, cone: &[usize], cost: impl Fn(Wire) -> usize) -> Vec<Wire> {
        let as_true = |gate: usize| values.0[gate].map(|value| Wire { gate, negated: !value });
        let cheapest_failing = |parts: &[Wire], costs: &[usize]| {
            parts.iter().filter(|&&part| values.get(part) == Some(false)).map(|it| it.gate).min_by_key(|&it| costs[it])
        };
        let mut costs = vec![0; self.len()];
        for wire in cone.iter().filter_map(|&gate| as_true(gate)) {
            costs[wire.gate] = match self.parts(wire.gate) {
                None => cost(wire),
                Some(parts) if wire.negated => cheapest_failing(parts, &costs).map_or(0, |part| costs[part]),
                Some(parts) => parts.iter().fold(0, |sum, part| costs[part.gate].saturating_add(sum)),
            };
        }

        let (mut seen, mut reasons) = (vec![false; self.len()], Vec::new());
        let mut pending = Vec::from_iter(wires.iter().map(|wire| wire.gate));
        while let Some(gate) = pending.pop() {
            let Some(wire) = as_true(gate).filter(|_| !std::mem::replace(&mut seen[gate], true)) else { continue };
            match self.parts(gate) {
                None => reasons.push(wire),
                Some(parts) if wire.negated => pending.extend(cheapest_failing(parts, &costs)),
                Some(parts) => pending.extend(parts.iter().map(|part| part.gate)),
            }
        }
        reasons.sort_unstable();
        reasons
    }

    pub fn unknown(&self) -> Values {
        Values(vec![None; self.len()])
    }

    /// Works out the gates from the values of the inputs. Parts must come first.
    pub fn evaluate(&self, gates: impl IntoIterator<Item = usize>, values: &mut Values) {
        for gate in gates {
            if let Some(parts) = self.parts(gate) {
                let fails = parts.iter().any(|&part| values.get(part) == Some(false));
                values.set(gate, if fails { Some(false) } else { values.hold(parts).then_some(true) });
            }
        }
    }
}
