//! Graphviz's DOT language.

use std::fmt;

use super::{Edge, EdgeKind, Item, Picture};

pub(super) struct Dot<'a>(pub &'a Picture);

impl fmt::Display for Dot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "digraph {{")?;
        writeln!(f, r##"  graph [rankdir=LR, fontname=Helvetica, color="#afb8c1"]"##)?;
        writeln!(f, "  node [fontname=Helvetica, fontsize=11, style=filled, fillcolor=white]")?;
        writeln!(f, "  edge [fontname=Helvetica, fontsize=10]")?;
        for (&policy, name) in &self.0.policies {
            writeln!(f, "  subgraph cluster_{policy} {{\n    label=\"{}\"", escaped(name))?;
            for (index, node) in self.0.nodes_of(policy) {
                let shape = match node.item {
                    Item::Anonymous | Item::Function(_) => r#"shape=box, style="filled,rounded""#,
                    Item::Rule(_) => "shape=box",
                    Item::Ability(_) => "shape=ellipse, penwidth=2",
                    Item::Delegate => "shape=hexagon",
                    Item::Relation => "shape=cylinder",
                    Item::Quantifier => "shape=trapezium",
                };
                let fill = node.mark.map(|mark| format!(", fillcolor=\"{}\"", mark.fill)).unwrap_or_default();
                writeln!(f, "    n{index} [label=\"{}\", {shape}{fill}]", node.label(escaped, "\\n"))?;
            }
            writeln!(f, "  }}")?;
        }
        for Edge { from, to, kind, label } in &self.0.edges {
            let style = match kind {
                EdgeKind::Read => "",
                EdgeKind::Enable => ", penwidth=2",
                EdgeKind::Prevent => ", penwidth=2, style=dashed, arrowhead=tee",
                EdgeKind::Delegate => ", style=dashed",
            };
            let label = if label.is_empty() { String::new() } else { format!(", label=\"{}\"", escaped(label)) };
            writeln!(f, "  n{from} -> n{to} [color=\"{}\"{style}{label}]", kind.colour())?;
        }
        writeln!(f, "}}")
    }
}

/// Graphviz reads both `\N` and `&lt;` in a quoted label.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
