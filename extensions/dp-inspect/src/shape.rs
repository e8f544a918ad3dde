//! Which related subjects a case or a scenario speaks of.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::Inspector;
use crate::limits::MAX_CASE_SUBJECTS;

/// The subjects of each relation of one subject and its delegates. The keys are indexes of the model's relations.
#[derive(Debug, Clone, Default)]
pub(crate) struct Shape(pub BTreeMap<usize, Vec<Arc<Shape>>>);

impl Shape {
    /// The related subject at the end of a path of relations and positions, which is added if it is new.
    pub fn at(&mut self, path: &[(usize, usize)]) -> &mut Self {
        path.iter().fold(self, |shape, &(relation, position)| {
            let subjects = shape.0.entry(relation).or_default();
            subjects.resize(subjects.len().max(position + 1), Arc::default());
            Arc::make_mut(&mut subjects[position])
        })
    }

    /// Adds the subjects on the way to a name such as `folder.shares[1].expired`, as far as the policy has them.
    pub fn include(&mut self, inspector: &Inspector, name: &str) {
        let (model, mut subject, mut path) = (&inspector.model, 0, Vec::new());
        for step in name.split('.').take(MAX_CASE_SUBJECTS) {
            let numbered = step.strip_suffix(']').and_then(|it| it.split_once('['));
            let (link, position) = numbered.map_or((step, Ok(0)), |(link, position)| (link, position.parse()));
            let is_link = |before: usize, name: &str| before == subject && name == link;
            let delegate =
                model.subjects.iter().position(|it| it.via.is_some_and(|it| is_link(it.0, it.1.function().name)));
            let relation = model.relations.iter().position(|it| is_link(it.subject, it.declared.function().name));
            subject = match (delegate, relation, position) {
                (Some(delegate), ..) => delegate,
                (_, Some(index), Ok(position)) => {
                    let relation = &model.relations[index];
                    path.push((
                        index,
                        if inspector.structure.graph.relations[index].0.is_to_many() {
                            position.min(MAX_CASE_SUBJECTS)
                        } else {
                            0
                        },
                    ));
                    relation.target
                }
                _ => break,
            };
        }
        self.at(&path);
    }
}
