//! Short ways to write documents.

use dp_claims::{ClaimPermissions, Claims};
use serde_json::{Value, json};

pub fn rule(permission: &str, access_type: &str, uri: &str) -> Value {
    json!({ "accessType": access_type, "resource": { "uri": uri }, "permission": permission })
}

/// Each line is a permission, an access type and a URI, with spaces between.
pub fn document_json(id: &str, lines: &[impl AsRef<str>]) -> Value {
    let rules = lines.iter().map(|line| {
        let words: Vec<_> = line.as_ref().splitn(3, ' ').collect();
        rule(words[0], words[1], words[2])
    });
    json!({ "id": id, "resourceAccessRules": rules.collect::<Value>() })
}

pub fn document(id: &str, lines: &[impl AsRef<str>]) -> ClaimPermissions {
    ClaimPermissions::from_json(document_json(id, lines).to_string()).unwrap()
}

pub fn claims(lines: &[impl AsRef<str>]) -> Claims {
    Claims::from_iter([document("clerk", lines)])
}
