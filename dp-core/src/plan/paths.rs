use super::Program;
use crate::Error;
use crate::error::Limit;
use crate::limits::MAX_SUBJECTS;

/// The most subjects in the plan of a check. Further ones are decided on their own, as recurring ones are.
pub(crate) const MAX_INLINED: usize = 16;

/// The subjects whose rules a plan spells out, each named by the delegates that lead to it. The first is the plan's own.
pub(crate) struct Paths {
    pub list: Vec<Path>,
    /// Whether it is for a tool that reads the formula, and not for checks.
    pub is_export: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub program: &'static Program,
    /// The path before it, and the delegate between them.
    pub via: Option<(u16, u16)>,
}

impl Paths {
    /// It gains paths as the plan comes to need them.
    pub(super) fn for_checks(program: &'static Program) -> Self {
        Self { list: vec![Path { program, via: None }], is_export: false }
    }

    /// Every path on which no policy comes round more than `rounds` times, the shortest first.
    pub(super) fn all(program: &'static Program, rounds: usize) -> Result<Self, Error> {
        let (mut paths, mut path) = (Self { is_export: true, ..Self::for_checks(program) }, 0);
        while let Some(&Path { program, .. }) = paths.list.get(usize::from(path)) {
            for &delegate in &program.delegates {
                if paths.rounds(path, delegate) > rounds {
                    continue;
                } else if paths.list.len() >= MAX_SUBJECTS {
                    return Err(Limit::Subjects.passed_at(program.function(delegate).place()));
                }
                paths.add(path, delegate);
            }
            path += 1;
        }
        Ok(paths)
    }

    pub fn program(&self, path: u16) -> &'static Program {
        self.list[usize::from(path)].program
    }

    /// Where a delegate leads. `None` if the plan does not spell that out.
    pub(super) fn step(&mut self, path: u16, delegate: u16) -> Option<u16> {
        let known = self.list.iter().position(|known| known.via == Some((path, delegate)));
        let may_add =
            |paths: &Self| !paths.is_export && paths.list.len() < MAX_INLINED && paths.rounds(path, delegate) == 0;
        known.map(|known| known as u16).or_else(|| may_add(self).then(|| self.add(path, delegate)))
    }

    /// How often the delegate's policy is on the path already.
    fn rounds(&self, path: u16, delegate: u16) -> usize {
        let target = self.program(path).target(delegate);
        let on_path = std::iter::successors(Some(path), |&it| Some(self.list[usize::from(it)].via?.0));
        on_path.filter(|&it| std::ptr::eq(self.program(it), target)).count()
    }

    fn add(&mut self, path: u16, delegate: u16) -> u16 {
        self.list.push(Path { program: self.program(path).target(delegate), via: Some((path, delegate)) });
        self.list.len() as u16 - 1
    }
}
