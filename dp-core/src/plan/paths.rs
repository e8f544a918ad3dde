use super::Program;
use crate::Error;
use crate::error::Limit;
use crate::limits::MAX_SUBJECTS;

/// The most subjects in the plan of a check. Further ones are decided on their own, as recurring ones are.
pub(crate) const MAX_INLINED: usize = 16;

/// The subjects whose rules a plan spells out, each named by the links that lead to it. The first is the plan's own.
pub(crate) struct Paths {
    pub list: Vec<Path>,
    purpose: Purpose,
}

#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub program: &'static Program,
    /// The path before it, and the relation or delegate between them.
    pub via: Option<(u16, u16)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// Paths are added as the plan needs them, but never through a to-many relation.
    Checks,
    /// Each use of a to-many relation gets a path of its own, because another subject may settle each.
    Residual,
    /// There is only the plan's own subject.
    Definition,
    /// All paths are there from the start, and none runs through a relation.
    Model,
}

impl Paths {
    pub(super) fn for_checks(program: &'static Program) -> Self {
        Self { list: vec![Path { program, via: None }], purpose: Purpose::Checks }
    }

    /// It starts with every path of delegates on which no policy comes round.
    pub(super) fn for_residuals(program: &'static Program) -> Result<Self, Error> {
        Self { purpose: Purpose::Residual, ..Self::for_checks(program) }.grown(0)
    }

    pub(super) fn for_definitions(program: &'static Program) -> Self {
        Self { purpose: Purpose::Definition, ..Self::for_checks(program) }
    }

    /// The policy's own subject and one of each policy that a relation leads to, and from each of those every path of
    /// delegates on which no policy comes round more than `rounds` times.
    pub(super) fn for_model(program: &'static Program, rounds: usize) -> Result<Self, Error> {
        let mut paths = Self { purpose: Purpose::Model, ..Self::for_checks(program) };
        for owner in program.reach(|it| &it.links) {
            for target in owner.links.iter().filter(|it| !owner.delegates.contains(it)).map(|&it| owner.target(it)) {
                if paths.first_of(target).is_none() {
                    paths.list.push(Path { program: target, via: None });
                }
            }
        }
        paths.grown(rounds)
    }

    /// The first subject that has the policy.
    pub(super) fn first_of(&self, program: &Program) -> Option<u16> {
        (0..).zip(&self.list).find(|(_, it)| std::ptr::eq(it.program, program)).map(|(path, _)| path)
    }

    /// With the paths along delegates, the shortest first.
    fn grown(mut self, rounds: usize) -> Result<Self, Error> {
        let mut path = 0;
        while let Some(&Path { program, .. }) = self.list.get(usize::from(path)) {
            for &delegate in &program.delegates {
                if self.rounds(path, delegate) > rounds {
                    continue;
                } else if self.list.len() >= MAX_SUBJECTS {
                    return Err(Limit::Delegated(MAX_SUBJECTS).passed_at(program.function(delegate).place()));
                }
                self.add(path, delegate);
            }
            path += 1;
        }
        Ok(self)
    }

    /// Whether it is for a tool that reads the formula, and not for checks.
    #[inline]
    pub fn is_export(&self) -> bool {
        self.purpose != Purpose::Checks
    }

    pub(super) fn is_definition(&self) -> bool {
        self.purpose == Purpose::Definition
    }

    pub fn program(&self, path: u16) -> &'static Program {
        self.list[usize::from(path)].program
    }

    /// The path itself, then each before it.
    pub fn lineage(&self, path: u16) -> impl Iterator<Item = u16> {
        std::iter::successors(Some(path), |&it| Some(self.list[usize::from(it)].via?.0))
    }

    /// Whether the link is a relation, or one is on the way to it.
    pub(super) fn has_relation(&self, path: u16, link: u16) -> bool {
        let mut links = self.lineage(path).filter_map(|it| self.list[usize::from(it)].via).chain([(path, link)]);
        links.any(|(path, link)| self.program(path).function(link).meta.kind.is_relation())
    }

    /// Where a link leads. `None` if the plan does not spell that out.
    pub(super) fn step(&mut self, path: u16, link: u16) -> Option<u16> {
        let is_to_many = self.program(path).function(link).is_to_many();
        let is_reused =
            |known: &Path| known.via == Some((path, link)) && !(is_to_many && self.purpose == Purpose::Residual);
        let known = self.list.iter().position(is_reused).map(|known| known as u16);
        let has_room = match self.purpose {
            Purpose::Checks => !is_to_many && self.list.len() < MAX_INLINED,
            Purpose::Residual => self.list.len() < MAX_SUBJECTS,
            Purpose::Definition | Purpose::Model => false,
        };
        known.or_else(|| (has_room && self.rounds(path, link) == 0).then(|| self.add(path, link)))
    }

    /// How often the link's policy is on the path already.
    pub(super) fn rounds(&self, path: u16, link: u16) -> usize {
        let target = self.program(path).target(link);
        self.lineage(path).filter(|&it| std::ptr::eq(self.program(it), target)).count()
    }

    fn add(&mut self, path: u16, link: u16) -> u16 {
        self.list.push(Path { program: self.program(path).target(link), via: Some((path, link)) });
        self.list.len() as u16 - 1
    }
}
