//! The author's names for what the logic leaves open.

use dp_core::logic::{Condition, Model, Node};

use crate::circuit::Wire;
use crate::sample::{Record, Sample};
use crate::structure::Structure;

/// A condition, the presence of a delegate or a related subject, or `anonymous`.
pub(crate) struct Input {
    pub name: String,
    /// For `teams[0]` it is `teams`, which says the same and reads better after a `!`.
    pub bare_name: Option<String>,
    pub wire: Wire,
    /// That the subject whose policy declares it is present.
    pub owner: Wire,
    /// What else is so if it is true.
    pub implies: Vec<Wire>,
    /// Whether it is a link that always has a subject.
    pub is_certain: bool,
}

impl Input {
    fn new(name: String, wire: Wire, owner: Wire) -> Self {
        Self { name, bare_name: None, wire, owner, implies: Vec::new(), is_certain: false }
    }
}

impl Sample<'_> {
    /// Each input of the particular subjects, under each name that leads to it, the shortest first.
    pub fn inputs(&self, model: &Model) -> Vec<Input> {
        let mut inputs = vec![Input::new("anonymous".to_owned(), self.anonymous, Wire::TRUE)];
        inputs.extend(self.particular().iter().flat_map(|record| self.delegates(record).chain(self.relatives(record))));
        inputs.extend(self.particular().iter().flat_map(|record| self.conditions(model, record)));
        inputs
    }

    fn delegates(&self, record: &Record) -> impl Iterator<Item = Input> {
        let Structure { graph, layout, .. } = self.structure;
        record.paths.iter().filter_map(|(&subject, path)| {
            let link = graph.subjects[subject].as_ref()?;
            let name = format!("{}{}", record.prefix, layout.prefixes[subject].strip_suffix('.')?);
            let is_certain = link.is_always_present();
            Some(Input { is_certain, ..Input::new(name, path.step, record.paths[&link.from].present) })
        })
    }

    /// Those that have a record, and the next one, which stands for all the rest.
    fn relatives(&self, record: &Record) -> Vec<Input> {
        let mut inputs = Vec::new();
        for (&index, relatives) in &record.relatives {
            let (link, _) = &self.structure.graph.relations[index];
            let next = relatives.rests.first().map(|&rest| self.rests[rest].exists);
            let steps = Vec::from_iter(relatives.known.iter().map(|&(_, step)| step).chain(next));
            for (position, &step) in steps.iter().enumerate() {
                let name = format!("{}{}", record.prefix, self.structure.relative_name(index, position));
                inputs.push(Input {
                    bare_name: name.strip_suffix("[0]").map(str::to_owned),
                    implies: steps[..position].to_vec(),
                    is_certain: link.is_always_present(),
                    ..Input::new(name, step, record.paths[&link.from].present)
                });
            }
        }
        inputs
    }

    fn conditions(&self, model: &Model, record: &Record) -> impl Iterator<Item = Input> {
        let layout = &self.structure.layout;
        model.conditions.iter().filter_map(|&Condition { subject, node, .. }| {
            let (Some(path), Node::Condition(_, declared)) = (record.paths.get(&subject), &model.nodes[node]) else {
                return None;
            };
            let name = format!("{}{}{}", record.prefix, layout.prefixes[subject], declared.function().name);
            let implies = Vec::from_iter(declared.function().needs_user.then_some(!self.anonymous));
            Some(Input { implies, ..Input::new(name, record.wires[&node], path.present) })
        })
    }
}
