use std::any::TypeId;
use std::sync::{PoisonError, RwLock};

use ahash::AHashMap;
use once_cell::sync::{Lazy, OnceCell};

use super::goal::Goals;
use crate::logic::Declared;
use crate::table::{Function, FunctionKind, Scope, Table};
use crate::{BoxError, Error, ErrorKind};

/// A delegate's policy. It is a function because policies may form loops.
type Target = fn() -> &'static Program;

/// What generated code tells the runtime about a policy, beside its table.
#[expect(missing_docs, reason = "public only for generated code")]
pub struct Wiring {
    pub table: &'static Table,
    /// The full name of a type that was generated beside the impl block.
    pub neighbour: &'static str,
    pub user_type: TypeId,
    pub subject_type: TypeId,
    pub base: Option<&'static Program>,
    /// The policy of each delegate, in source order.
    pub delegates: Vec<Target>,
}

/// A policy linked with its bases, made once in a process.
pub struct Program {
    /// The policy's own table, then those of its bases.
    pub(crate) levels: Vec<Level>,
    /// The functions of all levels, in the same order.
    pub(crate) functions: Vec<&'static Linked>,
    /// The indexes of the delegates among `functions`.
    pub(crate) delegates: Vec<u16>,
    /// Those of them that can be followed without loading anything.
    pub(crate) free_delegates: Vec<u16>,
    /// For each function, the one that runs in its place: itself, unless it is overridden.
    pub(crate) effective: Vec<u16>,
    pub(crate) subject_type: TypeId,
    pub(super) goals: OnceCell<Goals>,
}

#[derive(Clone)]
pub(crate) struct Level {
    pub table: &'static Table,
    /// The index of the table's first function in the program.
    pub offset: u16,
    pub abilities: AHashMap<&'static str, u16>,
}

/// A function with its place in the cache. Policies that share a base share these.
pub(crate) struct Linked {
    pub meta: &'static Function,
    /// Its index in its own table.
    pub own_index: u16,
    pub shelf: &'static Shelf,
    pub bit: u64,
    pub target: Option<Target>,
}

/// Up to 64 functions of one policy and one scope, which share an entry of the cache.
///
/// Its address is the part of a cache key that stands for the policy and its user and subject types.
pub(crate) struct Shelf {
    pub table: &'static Table,
    /// The path of the module, or of the function, that holds the impl block.
    pub home: &'static str,
    pub scope: Scope,
    pub user_type: TypeId,
    pub subject_type: TypeId,
    /// The index in `table` of the function of each bit.
    pub functions: Vec<u16>,
    /// The bits of the functions that ask.
    pub asking: u64,
    /// For each delegate's policy, the bits of the functions that may hold a copy of its subject.
    pub holding: Vec<(Target, u64)>,
}

impl Shelf {
    /// The bits of those of the table's `functions` that are on this shelf.
    pub fn mask(&self, functions: &[usize]) -> u64 {
        let bits = self.functions.iter().enumerate().filter(|(_, index)| functions.contains(&usize::from(**index)));
        bits.fold(0, |mask, (bit, _)| mask | 1 << bit)
    }
}

impl Linked {
    #[cold]
    pub fn failure(&self, error: BoxError) -> Error {
        Error::at(ErrorKind::Failed, self.place(), Some(error))
    }

    pub fn declared(&self) -> Declared {
        Declared { table: self.shelf.table, index: self.own_index.into() }
    }

    /// The names of the policy and the function, for errors.
    pub fn place(&self) -> (&'static str, &'static str) {
        (self.shelf.table.name, self.meta.name)
    }
}

impl Program {
    /// # Panics
    /// If the policy and its bases have more functions than an index can name.
    #[must_use]
    pub fn link(wiring: Wiring) -> Self {
        let table = wiring.table;
        let mut functions = link_functions(&wiring);
        let own = functions.len() as u16;
        let abilities = table.abilities.iter().zip(0..).map(|(ability, index)| (ability.name, index)).collect();
        let mut levels = vec![Level { table, offset: 0, abilities }];
        let mut effective: Vec<u16> = (0..own).collect();

        if let Some(base) = wiring.base {
            functions.extend(&base.functions);
            assert!(u16::try_from(functions.len()).is_ok(), "{} and its bases have over 65,535 functions", table.name);
            levels.extend(base.levels.iter().map(|level| Level { offset: level.offset + own, ..level.clone() }));
            effective.extend(base.effective.iter().map(|&inherited| {
                let name = base.functions[usize::from(inherited)].meta.name;
                let replacement = table.functions.iter().position(|own| own.overrides && own.name == name);
                replacement.map_or(inherited + own, |index| index as u16)
            }));
        }
        let delegates = (0..).zip(&functions).filter(|(_, function)| function.target.is_some());
        let is_free = |meta: &Function| meta.kind == FunctionKind::BorrowedDelegate && meta.inputs.is_empty();
        let free_delegates = delegates.clone().filter(|(_, it)| is_free(it.meta)).map(|(index, _)| index).collect();
        let delegates = delegates.map(|(index, _)| index).collect();
        Self {
            levels,
            functions,
            delegates,
            free_delegates,
            effective,
            subject_type: wiring.subject_type,
            goals: OnceCell::new(),
        }
    }

    /// The program of one instance of a generic policy, which cannot have a static of its own.
    pub fn of_generic<P: ?Sized>(wiring: impl FnOnce() -> Wiring) -> &'static Self {
        static PROGRAMS: Lazy<RwLock<AHashMap<TypeId, &'static Program>>> = Lazy::new(RwLock::default);
        let policy = typeid::of::<P>();
        if let Some(program) = PROGRAMS.read().unwrap_or_else(PoisonError::into_inner).get(&policy) {
            return program;
        }
        // Wiring may ask for the program of a generic base, so it runs outside the lock.
        let wiring = wiring();
        let mut programs = PROGRAMS.write().unwrap_or_else(PoisonError::into_inner);
        programs.entry(policy).or_insert_with(|| Box::leak(Box::new(Self::link(wiring))))
    }

    pub(crate) fn table(&self) -> &'static Table {
        self.levels[0].table
    }

    pub(crate) fn function(&self, index: u16) -> &'static Linked {
        self.functions[usize::from(index)]
    }
}

/// Gives each of the table's own functions a bit on a shelf. Both live as long as the process.
fn link_functions(wiring: &Wiring) -> Vec<&'static Linked> {
    let &Wiring { table, user_type, subject_type, .. } = wiring;
    // Only a type's name tells apart two policies that are declared inside two functions.
    let around = wiring.neighbour.rsplit_once("::").map(|(around, _)| around);
    let home = around.filter(|around| around.starts_with(table.module)).unwrap_or(table.module);
    let mut shelves: Vec<Shelf> = Vec::new();
    let mut places = Vec::new();
    for (index, function) in (0..).zip(table.functions) {
        let scope = function.scope;
        let with_room = shelves.iter().position(|shelf| shelf.scope == scope && shelf.functions.len() < 64);
        let shelf = with_room.unwrap_or_else(|| {
            shelves.push(Shelf {
                table,
                home,
                scope,
                user_type,
                subject_type,
                functions: Vec::new(),
                asking: 0,
                holding: Vec::new(),
            });
            shelves.len() - 1
        });
        let bit = 1 << shelves[shelf].functions.len();
        places.push((shelf, bit));
        shelves[shelf].asking |= if function.asks { bit } else { 0 };
        shelves[shelf].functions.push(index);
    }

    let delegates = table.functions.iter().enumerate().filter(|(_, function)| function.kind.is_delegate());
    for ((delegate, _), &target) in delegates.zip(&wiring.delegates) {
        let holders = table.holders(delegate);
        shelves.iter_mut().for_each(|shelf| shelf.holding.push((target, shelf.mask(&holders))));
    }

    let shelves: &'static [Shelf] = shelves.leak();
    let mut targets = wiring.delegates.iter().copied();
    let linked = (0..).zip(table.functions).zip(places).map(|((own_index, meta), (shelf, bit))| {
        let target = if meta.kind.is_delegate() { targets.next() } else { None };
        Linked { meta, own_index, shelf: &shelves[shelf], bit, target }
    });
    linked.collect::<Vec<_>>().leak().iter().collect()
}
