//! Functions with a batch loader. Checks enlist their keys, one of them loads for all, and each takes its row.

use std::any::Any;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use ahash::AHashMap;

use super::frame::Given;
use super::{Check, Found, Frame, Outcome, Step, miswired};
use crate::BoxError;
use crate::cache::{Memory, Value};
use crate::plan::Atom;

/// The distinct keys that checks have enlisted with one loader, and then their rows.
#[derive(Default)]
pub struct Keys {
    rows: Option<Box<dyn Rows>>,
    /// The result for a check that has no key.
    absent: Option<Found>,
}

/// The position of `absent`. Those of the keys follow.
const NO_KEY: usize = 0;

/// What a batch loader has given so far in one cache, by key. Every invalidation drops it.
type Loaded<K> = Mutex<Kept<K>>;

/// Rows are freed in the order of their allocation, which for a long list is far quicker than that of a map.
struct Kept<K> {
    /// One more than each key's index into `rows`.
    positions: AHashMap<K, usize>,
    rows: Vec<Option<Found>>,
}

trait Rows: Any + Send + Sync {
    fn new_loaded(&self) -> Value;

    /// Takes what was loaded before, and lists the positions that are left.
    fn missing(&mut self, loaded: &Value) -> Vec<usize>;

    /// A `Vec` of the keys, as the loader's one input.
    fn keys_at(&self, positions: &[usize]) -> Value;

    fn fill(&mut self, positions: &[usize], rows: Vec<Found>);

    fn remember(&mut self, loaded: &Value);

    fn row(&self, position: usize) -> Option<Found>;

    fn into_rows(self: Box<Self>) -> Vec<Option<Found>>;
}

struct TypedRows<K> {
    positions: AHashMap<K, usize>,
    rows: Vec<(K, Option<Found>)>,
}

impl Keys {
    /// Adds a key, unless it is there, and gives its position.
    ///
    /// # Errors
    /// Never, as long as all keys are for one loader.
    #[inline]
    pub fn add<K: Hash + Eq + Clone + Send + Sync + 'static>(&mut self, key: K) -> Result<usize, BoxError> {
        let new = || Box::new(TypedRows::<K> { positions: AHashMap::new(), rows: Vec::new() }) as Box<dyn Rows>;
        let rows: &mut dyn Any = &mut **self.rows.get_or_insert_with(new);
        let TypedRows { positions, rows } = rows.downcast_mut::<TypedRows<K>>().ok_or_else(miswired)?;
        Ok(*positions.entry(key).or_insert_with_key(|key| {
            rows.push((key.clone(), None));
            rows.len()
        }))
    }

    /// The position for a check that has no key, and so gets `absent`.
    #[inline]
    pub fn add_none(&mut self, absent: impl FnOnce() -> Found) -> usize {
        self.absent.get_or_insert_with(absent);
        NO_KEY
    }

    /// Loads the rows of all keys, at most `limit` in a call. `frame` is that of any check that enlisted.
    pub(crate) async fn load<'a: 'b, 'b>(
        &mut self,
        memory: &Memory,
        atom: &Atom,
        frame: impl Fn() -> &'b dyn Frame<'a>,
        limit: usize,
    ) -> Result<(), BoxError> {
        let Some(rows) = &mut self.rows else { return Ok(()) };
        let loaded = memory.lock().rows(atom.function, || rows.new_loaded());
        for positions in rows.missing(&loaded).chunks(limit) {
            let inputs = [rows.keys_at(positions)];
            let given = Given { inputs: &inputs, trail: None };
            let found = if atom.function.meta.is_async {
                let running = frame().start(atom.index, given);
                running.await?
            } else {
                frame().run(atom.index, &given)?
            };
            let Found::Value(found) = found else { return Err(miswired()) };
            rows.fill(positions, found.downcast().ok().and_then(Arc::into_inner).ok_or_else(miswired)?);
        }
        rows.remember(&loaded);
        Ok(())
    }

    #[inline]
    pub(crate) fn row(&self, position: usize) -> Outcome {
        let row = if position == NO_KEY {
            self.absent.clone()
        } else {
            self.rows.as_ref().and_then(|rows| rows.row(position - 1))
        };
        row.ok_or_else(miswired)
    }

    /// The rows of a fact, by position.
    pub(crate) fn into_values(self) -> Result<Vec<Value>, BoxError> {
        let rows = [self.absent.or_else(|| Some(Found::value(())))]
            .into_iter()
            .chain(self.rows.into_iter().flat_map(Rows::into_rows));
        rows.map(|row| row.and_then(|row| row.into_parts().1).ok_or_else(miswired)).collect()
    }
}

impl<K: Hash + Eq + Clone + Send + Sync + 'static> Rows for TypedRows<K> {
    fn new_loaded(&self) -> Value {
        Arc::new(Loaded::<K>::new(Kept { positions: AHashMap::new(), rows: Vec::new() }))
    }

    fn missing(&mut self, loaded: &Value) -> Vec<usize> {
        if let Some(loaded) = loaded.downcast_ref::<Loaded<K>>() {
            let loaded = loaded.lock().unwrap_or_else(PoisonError::into_inner);
            let kept = |key: &K| loaded.rows[loaded.positions.get(key)? - 1].clone();
            self.rows.iter_mut().for_each(|(key, row)| *row = kept(key));
        }
        (0..self.rows.len()).filter(|&position| self.rows[position].1.is_none()).collect()
    }

    fn keys_at(&self, positions: &[usize]) -> Value {
        Arc::new(Vec::from_iter(positions.iter().map(|&position| self.rows[position].0.clone())))
    }

    fn fill(&mut self, positions: &[usize], rows: Vec<Found>) {
        positions.iter().zip(rows).for_each(|(&position, row)| self.rows[position].1 = Some(row));
    }

    fn remember(&mut self, loaded: &Value) {
        if let Some(loaded) = loaded.downcast_ref::<Loaded<K>>() {
            let mut loaded = loaded.lock().unwrap_or_else(PoisonError::into_inner);
            let Kept { positions, rows } = &mut *loaded;
            if rows.is_empty() {
                *rows = Vec::from_iter(self.rows.iter().map(|(_, row)| row.clone()));
                *positions = std::mem::take(&mut self.positions);
                return;
            }
            for (key, row) in &self.rows {
                positions.entry(key.clone()).or_insert_with(|| {
                    rows.push(row.clone());
                    rows.len()
                });
            }
        }
    }

    fn row(&self, position: usize) -> Option<Found> {
        self.rows.get(position)?.1.clone()
    }

    fn into_rows(self: Box<Self>) -> Vec<Option<Found>> {
        self.rows.into_iter().map(|(_, row)| row).collect()
    }
}

impl<'a> Check<'a> {
    /// Takes `Step::Load` for a check that is on its own.
    pub(super) async fn load_alone(&mut self, root: &impl Frame<'a>, index: u32) -> Step {
        let mut keys = Keys::default();
        let Some(enlisted) = self.enlist(root, index, &mut keys) else { return Step::Advance };
        let outcome = match enlisted {
            Ok(position) => self.load(root, index, &mut keys, 1).await.and_then(|()| keys.row(position)),
            Err(error) => Err(error),
        };
        self.conclude(index, None, outcome)
    }

    /// Claims the atom of `Step::Load` and adds its key. `None` if it has been loaded or claimed since.
    pub fn enlist(&mut self, root: &dyn Frame<'a>, index: u32, keys: &mut Keys) -> Option<Result<usize, BoxError>> {
        let mut state = self.request.memory.lock();
        if self.generation != state.generation {
            return None;
        }
        let current = self.gather_inputs(index, &mut state).ok()?;
        let is_claimed = self.claim(index, current, &mut state);
        drop(state);
        self.note_start();
        let atom = self.atom(index);
        let given = Given { inputs: &self.inputs, trail: None };
        let enlisted = is_claimed.then(|| self.frame(root, atom.subject).enlist(atom.index, &given, keys));
        self.inputs.clear();
        enlisted
    }

    /// Loads the rows of all `keys`, at most `limit` in a call.
    pub async fn load(&self, root: &impl Frame<'a>, index: u32, keys: &mut Keys, limit: usize) -> Result<(), BoxError> {
        let atom = self.atom(index);
        keys.load(self.request.memory, atom, || self.frame(root, atom.subject), limit).await
    }

    /// Hands the cache a loaded row, but claims nothing more: others of the batch still hold their claims.
    pub fn take_row(&mut self, index: u32, found: Found) -> Step {
        self.keep(index, found).map_or_else(Step::Put, |_state| Step::Advance)
    }
}
