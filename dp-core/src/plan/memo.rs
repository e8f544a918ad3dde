use once_cell::race::{OnceBox, OnceRef};

use super::{Knowledge, Next, Plan, Word, schedule};
use crate::table::Scope;

/// The scheduler's answers for one plan of up to 63 atoms, shared by every check in the process.
///
/// It holds no user's data: only "with these conditions known, go on thus". It is bounded and takes no
/// lock. Once it is full, further situations go to the scheduler each time.
pub(crate) struct Memo(Box<[OnceBox<Turn>]>);

const MAX_TURNS: usize = 512;
const PROBES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Situation {
    pub word: Word,
    pub anonymous: bool,
    pub preferred: Option<Scope>,
}

/// The scheduler's answer in one situation.
pub(crate) struct Turn {
    situation: Situation,
    pub next: Next,
    /// Copied from the atom to find, so that a step is one load away.
    pub function: u16,
    pub place: u8,
    pub bit: u64,
    /// The turns for that atom being false and being true.
    after: [OnceRef<'static, Turn>; 2],
}

impl Memo {
    pub(super) fn for_atoms(atoms: usize) -> Option<Self> {
        let slots = (16 << atoms.min(16)).min(MAX_TURNS);
        (atoms < 64).then(|| Self((0..slots).map(|_| OnceBox::new()).collect()))
    }

    #[inline(always)]
    pub fn turn(&self, plan: &Plan, situation: Situation) -> Option<&Turn> {
        let Situation { word, anonymous, preferred } = situation;
        let circumstances = preferred.map_or(0, |scope| scope as u64) << 1 | u64::from(anonymous);
        let mixed = word.known ^ word.values.rotate_left(29) ^ circumstances << 52;
        let start = (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 55) as usize;
        (start..start + PROBES).find_map(|position| {
            let slot = &self.0[position & (self.0.len() - 1)];
            Some(slot.get().unwrap_or_else(|| fill(slot, plan, situation))).filter(|turn| turn.situation == situation)
        })
    }
}

#[cold]
fn fill<'a>(slot: &'a OnceBox<Turn>, plan: &Plan, situation: Situation) -> &'a Turn {
    let knowledge = Knowledge::new(0, situation.word, situation.anonymous);
    let next = schedule::next(&plan.formula, &plan.atoms, &knowledge, situation.preferred);
    let atom = if let Next::Find(atom) = next { plan.atoms.get(atom as usize) } else { None };
    let (function, place, bit) = atom.map_or((0, 0, 0), |atom| (atom.index, atom.place as u8, atom.bit));
    slot.get_or_init(|| Box::new(Turn { situation, next, function, place, bit, after: Default::default() }))
}

impl Turn {
    /// The turn once this one's atom is found to be `truth`.
    #[inline(always)]
    pub fn after(&self, plan: &'static Plan, truth: bool) -> Option<&'static Self> {
        self.after[usize::from(truth)].get().or_else(|| self.link(plan, truth))
    }

    #[cold]
    fn link(&self, plan: &'static Plan, truth: bool) -> Option<&'static Self> {
        let (Next::Find(atom), mut situation) = (self.next, self.situation) else { return None };
        situation.word.learn(atom, truth);
        let turn = plan.memo.as_ref()?.turn(plan, situation)?;
        Some(self.after[usize::from(truth)].get_or_init(|| turn))
    }
}
