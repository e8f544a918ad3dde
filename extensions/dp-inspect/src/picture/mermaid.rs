//! Mermaid's flowchart language.

use std::fmt;

use super::{Edge, EdgeKind, Item, Picture};

pub(super) struct Mermaid<'a>(pub &'a Picture);

impl fmt::Display for Mermaid<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Picture { policies, nodes, edges } = self.0;
        writeln!(f, "flowchart LR")?;
        for (&policy, name) in policies {
            writeln!(f, "  subgraph p{policy}[\"{}\"]\n    direction LR", escaped(name))?;
            for (index, node) in self.0.nodes_of(policy) {
                let (open, close) = match node.item {
                    Item::Anonymous | Item::Function(_) => ("(", ")"),
                    Item::Rule(_) => ("[", "]"),
                    Item::Ability(_) => ("([", "])"),
                    Item::Delegate => ("{{", "}}"),
                    Item::Relation => ("[(", ")]"),
                    Item::Quantifier => ("[/", "\\]"),
                };
                writeln!(f, "    n{index}{open}\"{}\"{close}", node.label(escaped, "<br>"))?;
            }
            writeln!(f, "  end\n  style p{policy} fill:none,stroke:#afb8c1")?;
        }
        for Edge { from, to, kind, label } in edges {
            let arrow = match kind {
                EdgeKind::Read => "-->",
                EdgeKind::Enable => "==>",
                EdgeKind::Prevent => "-.-x",
                EdgeKind::Delegate => "-.->",
            };
            let label = if label.is_empty() { String::new() } else { format!("|\"{}\"|", escaped(label)) };
            writeln!(f, "  n{from} {arrow}{label} n{to}")?;
        }
        for kind in [EdgeKind::Enable, EdgeKind::Prevent, EdgeKind::Delegate] {
            let of_kind = edges.iter().enumerate().filter(|(_, edge)| edge.kind == kind);
            let positions = Vec::from_iter(of_kind.map(|(position, _)| position.to_string())).join(",");
            if !positions.is_empty() {
                writeln!(f, "  linkStyle {positions} stroke:{},stroke-width:2px", kind.colour())?;
            }
        }
        // Fixed colours, because a dark theme would put light text on a light fill.
        writeln!(f, "  classDef default fill:#ffffff,stroke:#57606a,color:#1f2328")?;
        let mut marked = nodes.iter().enumerate().filter_map(|(index, node)| Some((index, node.mark?.fill)));
        marked.try_for_each(|(index, fill)| writeln!(f, "  style n{index} fill:{fill}"))
    }
}

/// Mermaid finds HTML, Markdown, formulas and icons in a quoted label, so all that could start one is a code.
fn escaped(text: &str) -> String {
    const INVISIBLE: &str = "#8288;";
    let mut escaped = String::new();
    for character in text.chars() {
        let is_plain = match character {
            // Its parser takes any line with "direction TB" in it for a statement.
            ' ' => !escaped.ends_with("direction"),
            '_' => escaped.ends_with(char::is_alphanumeric),
            '.' => !escaped.ends_with("www"),
            ',' | '\'' | '?' | '!' | '(' | ')' => true,
            _ => !character.is_ascii_punctuation(),
        };
        escaped += &if is_plain { character.to_string() } else { format!("#{};", u32::from(character)) };
        // Even when written as codes, `$$` starts a formula, `:fa-` an icon, and `ﬂ°` and `¶ß` become `&` and `;`.
        if matches!(character, '$' | 'ﬂ' | '¶') || escaped.ends_with("#58;fa") {
            escaped += INVISIBLE;
        }
    }
    escaped
}
