use smallvec::SmallVec;

use super::Program;

/// Where a delegate leads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Link {
    NotFollowed,
    Absent,
    /// To this one of the shape's subjects.
    To(u16),
}

/// The subjects that a check has reached so far, and the delegates between them. It holds no ids, so
/// checks on different records share plans. Subject 0 is the check's own.
#[derive(Clone)]
pub(crate) struct Shape {
    /// The program of each subject, and where its delegates start in `links`.
    subjects: SmallVec<[(&'static Program, usize); 8]>,
    pub(super) links: SmallVec<[Link; 16]>,
}

impl Shape {
    pub fn new(program: &'static Program) -> Self {
        let mut shape = Self { subjects: SmallVec::new(), links: SmallVec::new() };
        shape.add(program);
        shape
    }

    pub fn add(&mut self, program: &'static Program) -> u16 {
        self.subjects.push((program, self.links.len()));
        self.links.extend(program.delegates.iter().map(|_| Link::NotFollowed));
        self.len() - 1
    }

    pub fn len(&self) -> u16 {
        self.subjects.len() as u16
    }

    pub fn program(&self, subject: u16) -> &'static Program {
        self.subjects[usize::from(subject)].0
    }

    pub fn link(&self, subject: u16, delegate: u16) -> Link {
        self.position(subject, delegate).map_or(Link::NotFollowed, |position| self.links[position])
    }

    pub fn set_link(&mut self, subject: u16, delegate: u16, link: Link) {
        if let Some(position) = self.position(subject, delegate) {
            self.links[position] = link;
        }
    }

    /// Whether a delegate leads back to a subject that was reached no later than its own.
    pub(super) fn may_loop(&self) -> bool {
        (0..self.len()).any(|subject| {
            let mut links = self.program(subject).delegates.iter().map(|&delegate| self.link(subject, delegate));
            links.any(|link| matches!(link, Link::To(target) if target <= subject))
        })
    }

    pub(super) fn same_as(&self, other: &Self) -> bool {
        let mut pairs = self.subjects.iter().zip(&other.subjects);
        self.links == other.links && pairs.all(|(ours, theirs)| std::ptr::eq(ours.0, theirs.0))
    }

    fn position(&self, subject: u16, delegate: u16) -> Option<usize> {
        let (program, start) = self.subjects[usize::from(subject)];
        Some(start + program.delegates.iter().position(|&index| index == delegate)?)
    }
}
