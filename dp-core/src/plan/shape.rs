use smallvec::SmallVec;

use super::Program;
use crate::Error;
use crate::error::Limit;
use crate::limits::MAX_SUBJECTS;

/// Where a delegate leads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Link {
    NotFollowed,
    Absent,
    /// To this one of the shape's subjects.
    To(u16),
    /// The same, if it is present. Only a shape without subjects has these.
    Maybe(u16),
}

impl Link {
    pub fn target(self) -> Option<u16> {
        match self {
            Self::To(target) | Self::Maybe(target) => Some(target),
            Self::NotFollowed | Self::Absent => None,
        }
    }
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

    /// A subject for every path of delegates on which no policy comes round more than `rounds` times.
    pub fn of_every_path(program: &'static Program, rounds: usize) -> Result<Self, Error> {
        let (mut shape, mut parents, mut subject) = (Self::new(program), vec![None], 0);
        while subject < shape.len() {
            for &delegate in &shape.program(subject).delegates {
                let function = shape.program(subject).function(delegate);
                let Some(target) = function.target.map(|target| target()) else { continue };
                let path = std::iter::successors(Some(subject), |&on_path| parents[usize::from(on_path)]);
                if path.filter(|&on_path| std::ptr::eq(shape.program(on_path), target)).count() > rounds {
                    continue;
                } else if usize::from(shape.len()) >= MAX_SUBJECTS {
                    return Err(Limit::Subjects.passed_at(function.place()));
                }
                parents.push(Some(subject));
                let target = shape.add(target);
                shape.set_link(subject, delegate, Link::Maybe(target));
            }
            subject += 1;
        }
        Ok(shape)
    }

    /// Each subject, delegate and target, in the order in which `of_every_path` adds the targets.
    pub fn followed(&self) -> impl Iterator<Item = (u16, u16, u16)> {
        (0..self.len()).flat_map(move |subject| {
            let delegates = self.program(subject).delegates.iter();
            delegates.filter_map(move |&delegate| Some((subject, delegate, self.link(subject, delegate).target()?)))
        })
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
        self.followed().any(|(subject, _, target)| target <= subject)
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
