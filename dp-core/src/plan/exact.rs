//! Finds an atom that is open in the formula and yet cannot change it, as `b` in `(a & b) | (a & !b)`.
//!
//! That is NP-hard in general, so it is done only once few atoms are left, with a whole truth table.

use smallvec::SmallVec;

use super::Knowledge;
use super::formula::{Edge, Formula, Node};
use super::schedule::Outlook;

const MAX_OPEN: usize = 8;

/// One bit for each assignment of the open atoms.
type Column = [u64; 4];

/// The tested atom takes the first column, so its two cases are the two halves of the table.
const COLUMNS: [Column; MAX_OPEN] = [
    [0, 0, !0, !0],
    [0, !0, 0, !0],
    [0xFFFF_FFFF_0000_0000; 4],
    [0xFFFF_0000_FFFF_0000; 4],
    [0xFF00_FF00_FF00_FF00; 4],
    [0xF0F0_F0F0_F0F0_F0F0; 4],
    [0xCCCC_CCCC_CCCC_CCCC; 4],
    [0xAAAA_AAAA_AAAA_AAAA; 4],
];

/// `open` holds the atoms that the root still depends on, as bits modulo 64. False when unsure.
pub(super) fn is_irrelevant(atom: u32, open: u64, formula: &Formula, gates: &[Outlook], knowledge: &Knowledge) -> bool {
    if open.count_ones() as usize > MAX_OPEN {
        return false;
    }
    let mut table = TruthTable { open, knowledge, atoms: SmallVec::from_slice(&[atom]), gates: SmallVec::new() };
    for (parts, outlook) in formula.gates().zip(gates) {
        let column = match outlook.value {
            Some(value) => Some(constant(value)),
            None => parts.iter().try_fold(constant(true), |all, &part| {
                let part = table.edge(part)?;
                Some(std::array::from_fn(|word| all[word] & part[word]))
            }),
        };
        let Some(column) = column else { return false };
        table.gates.push(column);
    }
    table.edge(formula.root).is_some_and(|root| root[..2] == root[2..])
}

fn constant(value: bool) -> Column {
    [if value { !0 } else { 0 }; 4]
}

struct TruthTable<'a> {
    open: u64,
    knowledge: &'a Knowledge,
    /// The atom of each column in use.
    atoms: SmallVec<[u32; MAX_OPEN]>,
    gates: SmallVec<[Column; 64]>,
}

impl TruthTable<'_> {
    /// `None` when the columns have run out.
    fn edge(&mut self, edge: Edge) -> Option<Column> {
        let column = match edge.node {
            Node::Anonymous => constant(self.knowledge.anonymous),
            Node::Circular => constant(false),
            Node::Gate(gate) => self.gates[gate as usize],
            Node::Atom(atom) => match self.knowledge.get(atom) {
                Some(value) => constant(value),
                // Only a gate that no longer matters can hold such an atom.
                None if self.open & (1 << (atom % 64)) == 0 => constant(false),
                None => *COLUMNS.get(self.column_of(atom))?,
            },
        };
        Some(if edge.negated { column.map(|word| !word) } else { column })
    }

    fn column_of(&mut self, atom: u32) -> usize {
        self.atoms.iter().position(|&known| known == atom).unwrap_or_else(|| {
            self.atoms.push(atom);
            self.atoms.len() - 1
        })
    }
}
