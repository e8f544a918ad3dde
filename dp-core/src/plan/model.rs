//! From a whole policy to its [`Model`].

use ahash::AHashMap;

use super::build::{Builder, Shared};
use super::export::{Exporter, cycle, subjects};
use super::formula::Edge;
use super::paths::{Path, Paths};
use super::{Atom, Program, Question, Role};
use crate::limits::MAX_MODEL_SIZE;
use crate::logic::{Applied, Asked, Condition, Delegate, Inherited, Model, Node, Relation, Statement};
use crate::table::{Cardinality, Effect, Expr, FunctionKind};
use crate::{Error, ErrorKind};

/// What the rules ask of relations. Each question is listed once, however many rules put it.
#[derive(Default)]
struct Questions {
    /// The index of the relation, the edge on its target, and the value that is looked for.
    list: Vec<(usize, Edge, bool)>,
    /// Each atom of a relation, its question, and whether it is the negation of that.
    atoms: Vec<(u32, usize, bool)>,
}

/// Builds one formula with an edge for each ability, and for each rule and condition of each subject.
pub(crate) fn model(program: &'static Program, rounds: usize) -> Result<Model, Error> {
    let paths = Paths::for_model(program, rounds)?;
    check_size(program, &paths)?;
    let (subjects, (delegates, relations), list) = (subjects(&paths), links(&paths), paths.list.clone());
    let mut builder = Builder::new(paths);
    let mut abilities =
        Vec::from_iter(program.abilities().map(|it| (it.name(), builder.question(0, it.question, false))));
    let (mut rules, mut conditions, mut inherited) = (Vec::new(), Vec::new(), Vec::new());
    for (path, Path { program, .. }) in (0..).zip(list) {
        for (level, linked) in program.levels.iter().enumerate() {
            let each = (0..).zip(linked.table.rules);
            rules.extend(
                each.map(|(rule, declared)| (path, declared, builder.gate(Shared::Rule { path, level, rule }))),
            );
        }
        let in_force = (0..).zip(&program.effective).filter(|&(index, &effective)| index == effective);
        let own = in_force.filter(|&(index, _)| program.function(index).meta.kind == FunctionKind::Condition);
        conditions.extend(own.map(|(index, _)| (path, builder.atoms.cached(path, index))));
    }
    builder.define_gates();
    for &(ability, _) in &abilities {
        for &delegate in program.inherits_from(ability) {
            let edge = builder.through(0, delegate, Question::Affected(ability, Effect::Enable), false);
            inherited.push((program.function(delegate).declared(), ability, edge));
        }
    }
    let mut questions = Questions::gather(&mut builder, &relations);

    let Builder { atoms, mut draft, shared, rules: mut uses, .. } = builder;
    let mut allowed =
        Vec::from_iter(shared.into_iter().filter(|(it, _)| matches!(it, Shared::Allowed { .. })).map(|it| it.1));
    let edges = abilities.iter_mut().map(|it| &mut it.1).chain(rules.iter_mut().map(|it| &mut it.2));
    let edges = edges.chain(inherited.iter_mut().map(|it| &mut it.2));
    let edges = Vec::from_iter(edges.chain(questions.list.iter_mut().map(|it| &mut it.1)));
    let root = draft.all(edges.iter().map(|edge| **edge).collect());
    draft.cut_cycles(root);
    let inner = uses.iter_mut().map(|used| &mut used.edge).chain(&mut allowed);
    let formula = draft.finish(root, edges.into_iter().chain(inner));

    // Each gate of an effect has its index, and each gate of an ability has none.
    let effects = uses.iter().enumerate().map(|(index, used)| (used.edge.gate(), Some(index)));
    let marked: AHashMap<_, _> = effects.chain(allowed.iter().map(|edge| (edge.gate(), None))).collect();
    let mark = |gate, node| Some(marked.get(&Some(gate))?.map_or(Node::Allowed(node), |it| Node::Effect(it, node)));
    let mut exporter = Exporter::new(&atoms.list, None);
    for (atom, question, negated) in questions.atoms {
        exporter.replace(atom, Node::Related(question), negated);
    }
    // A link that returns no `Option` has a subject, also where the model no longer spells it out.
    let is_certain = |atom: &&Atom| atom.function.meta.cardinality == Some(Cardinality::One);
    for atom in atoms.list.iter().filter(is_certain).filter(|atom| matches!(atom.role, Role::Presence(None))) {
        exporter.replace(atom.number, Node::Constant(true), false);
    }
    exporter.add_gates(&formula, mark).ok_or_else(|| cycle(program, "can"))?;
    Ok(Model {
        abilities: abilities.into_iter().map(|(name, edge)| (name, exporter.edge(edge))).collect(),
        rules: rules
            .into_iter()
            .map(|(path, rule, edge)| Statement { rule, subject: path.into(), node: exporter.edge(edge) })
            .collect(),
        conditions: conditions
            .into_iter()
            .map(|(path, atom)| Condition { subject: path.into(), node: exporter.leaf(atom)[0] })
            .collect(),
        effects: uses
            .iter()
            .map(|it| Applied { rule: it.rule, subject: it.path.into(), effect: it.effect, ability: it.ability })
            .collect(),
        inherited: inherited
            .into_iter()
            .map(|(delegate, ability, edge)| Inherited { delegate, ability, node: exporter.edge(edge) })
            .collect(),
        questions: (questions.list.into_iter())
            .map(|(relation, edge, value)| Asked { relation, node: exporter.edge(edge), value })
            .collect(),
        nodes: exporter.nodes,
        delegates,
        relations,
        subjects,
    })
}

fn check_size(program: &'static Program, paths: &Paths) -> Result<(), Error> {
    let levels = paths.list.iter().flat_map(|path| &path.program.levels);
    let items: usize = levels.map(|level| level.table.functions.len() + level.table.rules.len()).sum();
    let starts = (0..paths.list.len() as u16).filter_map(|path| paths.lineage(path).last());
    if items + starts.map(|start| paths.program(start).abilities().count()).sum::<usize>() > MAX_MODEL_SIZE {
        let limit = format!("a model may have {MAX_MODEL_SIZE} functions, rules and abilities on all its subjects");
        return Err(Error::at(ErrorKind::Limit, (program.table().name, "can"), Some(limit.into())));
    }
    Ok(())
}

fn links(paths: &Paths) -> (Vec<Delegate>, Vec<Relation>) {
    let (mut delegates, mut relations) = (Vec::new(), Vec::new());
    for (subject, &Path { program, .. }) in paths.list.iter().enumerate() {
        for &link in &program.links {
            let Some(target) = paths.first_of(program.target(link)).map(usize::from) else { continue };
            let declared = program.function(link).declared();
            if declared.function().kind.is_relation() {
                relations.push(Relation { declared, subject, target });
            } else {
                delegates.push(Delegate { declared, subject, first_of_policy: target });
            }
        }
    }
    (delegates, relations)
}

impl Questions {
    /// Builds each question on the relation's target, which may bring up more of them.
    fn gather(builder: &mut Builder, relations: &[Relation]) -> Self {
        let (mut questions, mut known) = (Self::default(), AHashMap::new());
        let numbers: AHashMap<_, _> =
            relations.iter().enumerate().map(|(index, it)| ((it.subject, it.declared), index)).collect();
        let mut next = 0;
        while let Some(&Atom { number, role, function, path, .. }) = builder.atoms.list.get(next) {
            next += 1;
            let Some(&relation) = numbers.get(&(path.into(), function.declared())) else { continue };
            let (question, value) = match role {
                Role::Beyond(beyond) => (beyond.goal.question, beyond.settling),
                Role::Presence(_) => (Question::Holds(Expr::Constant(true)), true),
                Role::Condition | Role::Value | Role::FormInputs => continue,
            };
            // Of exactly one subject, `all` is the same as `any`.
            let negated = !value && function.meta.cardinality == Some(Cardinality::One);
            let value = value || negated;
            let index = *known.entry((relation, question, value)).or_insert_with(|| {
                let edge = builder.question(relations[relation].target as u16, question, false);
                builder.define_gates();
                questions.list.push((relation, edge, value));
                questions.list.len() - 1
            });
            questions.atoms.push((number, index, negated));
        }
        questions
    }
}
