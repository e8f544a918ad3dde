//! Where the results of a policy's functions are kept in a cache.

use std::sync::{PoisonError, RwLock};

use crate::identity::RecordType;
use crate::table::{Function, Table};

/// One bit for each function of a [`Group`].
pub(crate) type Bits = u32;

/// The part of a cache key that stands for a policy. Each instance of a generic policy has its own.
pub struct PolicyKey {
    pub(crate) table: &'static Table,
    /// The path of the module, or of the function, that holds the impl block.
    home: &'static str,
    pub(crate) user_type: RecordType,
    pub(crate) subject_type: RecordType,
}

/// Functions of one policy that share a row of the cache. Either all of them see the subject, or none does, and the
/// same goes for taking arguments.
pub(crate) struct Group {
    pub id: GroupId,
    pub policy: &'static PolicyKey,
    pub has_subject: bool,
    /// For each bit, the function's index in the policy's table.
    pub functions: Vec<usize>,
    /// The functions that see the user.
    pub per_user: Bits,
    /// The functions that every invalidation forgets.
    pub volatile: Bits,
}

/// A group in half the size of a reference, which counts in a row of the cache.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct GroupId(pub u32);

/// The groups of all policies that have been used, by their ids.
static GROUPS: RwLock<Vec<&'static Group>> = RwLock::new(Vec::new());

impl GroupId {
    /// That of the rows that only give users their numbers.
    pub const USERS: Self = Self(u32::MAX);

    pub fn get(self) -> Option<&'static Group> {
        GROUPS.read().unwrap_or_else(PoisonError::into_inner).get(self.0 as usize).copied()
    }
}

impl PolicyKey {
    /// `neighbour` is the full name of a type that was generated beside the impl block.
    #[must_use]
    pub fn new(
        table: &'static Table,
        neighbour: &'static str,
        user_type: RecordType,
        subject_type: RecordType,
    ) -> Self {
        // Only a type's name tells apart two policies that are declared inside two functions.
        let around = neighbour.rsplit_once("::").map(|(around, _)| around);
        let home = around.filter(|around| around.starts_with(table.module)).unwrap_or(table.module);
        Self { table, home, user_type, subject_type }
    }

    /// The function as keys and tags spell it.
    pub(crate) fn spell(&self, function: &Function) -> String {
        format!("{}::{}/{}", self.home, self.table.name, function.name)
    }

    /// The policy's functions in groups. The first sees the subject, even if it is empty.
    pub(crate) fn groups(&'static self) -> Vec<&'static Group> {
        let (functions, volatile) = (self.table.functions, self.volatile());
        let mut groups = GROUPS.write().unwrap_or_else(PoisonError::into_inner);
        let first = groups.len();
        for (has_subject, takes_arguments) in [(true, false), (false, false), (true, true), (false, true)] {
            let is_member =
                |it: &Function| it.scope.has_subject() == has_subject && it.arguments.is_empty() != takes_arguments;
            let members = Vec::from_iter((0..functions.len()).filter(|&it| is_member(&functions[it])));
            let empty_first = (members.is_empty() && groups.len() == first).then_some(&[][..]);
            for chunk in members.chunks(Bits::BITS as usize).chain(empty_first) {
                let mut group = Group {
                    id: GroupId(groups.len() as u32),
                    policy: self,
                    has_subject,
                    functions: chunk.to_vec(),
                    per_user: 0,
                    volatile: 0,
                };
                group.per_user = group.bits(|index| functions[index].scope.has_user());
                group.volatile = group.bits(|index| volatile[index]);
                groups.push(Box::leak(Box::new(group)));
            }
        }
        groups[first..].to_vec()
    }

    /// For each function, whether it is `function` or takes it, directly or not.
    pub(crate) fn dependents(table: &Table, function: usize) -> Vec<bool> {
        let mut marked = Vec::from_iter((0..table.functions.len()).map(|index| index == function));
        spread(&mut marked, takes(table).map(|(taker, input)| (input, taker)));
        marked
    }

    /// What is given to another policy is a copy that may hold any record, and would be cached again under
    /// that record's id. So it goes with every invalidation, and all that rests on it.
    fn volatile(&self) -> Vec<bool> {
        let functions = self.table.functions;
        let mut marked = Vec::from_iter(functions.iter().map(|function| function.kind.is_link() || function.asks));
        spread(&mut marked, takes(self.table));
        spread(&mut marked, takes(self.table).map(|(taker, input)| (input, taker)));
        marked
    }
}

impl Group {
    /// The bits of the functions whose index in the table is `wanted`.
    pub fn bits(&self, wanted: impl Fn(usize) -> bool) -> Bits {
        self.functions.iter().rfold(0, |bits, &index| bits << 1 | Bits::from(wanted(index)))
    }

    pub fn function(&self, bit: Bits) -> &'static Function {
        &self.policy.table.functions[self.functions[bit.trailing_zeros() as usize]]
    }
}

/// Each bit that is set, on its own.
#[inline]
pub(crate) fn each_bit(mut bits: Bits) -> impl Iterator<Item = Bits> {
    std::iter::from_fn(move || {
        let lowest = bits & bits.wrapping_neg();
        bits ^= lowest;
        (lowest != 0).then_some(lowest)
    })
}

/// Each function with each fact that it takes.
fn takes(table: &Table) -> impl Iterator<Item = (usize, usize)> + Clone {
    let functions = table.functions.iter().enumerate();
    functions.flat_map(|(taker, function)| function.inputs.iter().map(move |&input| (taker, usize::from(input))))
}

/// Marks all that `edges` lead to from what is marked.
fn spread(marked: &mut [bool], edges: impl Iterator<Item = (usize, usize)> + Clone) {
    let mut is_growing = true;
    while std::mem::take(&mut is_growing) {
        for (from, to) in edges.clone() {
            is_growing |= marked[from] && !std::mem::replace(&mut marked[to], true);
        }
    }
}
