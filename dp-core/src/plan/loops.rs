//! The loops among a shape's subjects, by Kosaraju's two searches. Neither recurses, because chains are long.

/// Subjects that all reach each other. One that is on no loop is a group of its own.
pub(super) struct Loops {
    /// For each subject, the one that stands for its group.
    pub leaders: Vec<u16>,
    /// For each leader its group, and for any other subject nothing.
    pub members: Vec<Vec<u16>>,
}

impl Loops {
    /// `targets` has, for each subject, those that its delegates lead to.
    pub fn of(targets: &[Vec<u16>]) -> Self {
        let mut sources = vec![Vec::new(); targets.len()];
        for (subject, targets) in (0..).zip(targets) {
            targets.iter().for_each(|&target| sources[usize::from(target)].push(subject));
        }
        let (mut seen, subjects) = (vec![false; targets.len()], 0..targets.len() as u16);
        let finished = Vec::from_iter(subjects.flat_map(|start| search(start, targets, &mut seen)));

        seen.fill(false);
        let mut loops = Self { leaders: vec![0; targets.len()], members: vec![Vec::new(); targets.len()] };
        for &leader in finished.iter().rev() {
            let mut members = search(leader, &sources, &mut seen);
            members.sort_unstable();
            members.iter().for_each(|&member| loops.leaders[usize::from(member)] = leader);
            loops.members[usize::from(leader)] = members;
        }
        loops
    }
}

/// The subjects that `start` reaches and that were not yet seen, each after all that it leads to.
fn search(start: u16, edges: &[Vec<u16>], seen: &mut [bool]) -> Vec<u16> {
    let mut enter = |subject: u16| {
        let is_new = !std::mem::replace(&mut seen[usize::from(subject)], true);
        is_new.then(|| (subject, edges[usize::from(subject)].iter()))
    };
    let (mut path, mut finished) = (Vec::from_iter(enter(start)), Vec::new());
    while let Some((_, remaining)) = path.last_mut() {
        match remaining.next() {
            Some(&next) => path.extend(enter(next)),
            None => finished.extend(path.pop().map(|(subject, _)| subject)),
        }
    }
    finished
}
