//! Puts the data, the script and the style into one file.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};

use super::data::Data;

/// They share one scope, and `main.js` starts the page.
const SCRIPTS: [&str; 10] = [
    include_str!("script/solver.js"),
    include_str!("script/case.js"),
    include_str!("script/address.js"),
    include_str!("script/dom.js"),
    include_str!("script/conditions.js"),
    include_str!("script/abilities.js"),
    include_str!("script/detail.js"),
    include_str!("script/notices.js"),
    include_str!("script/changes.js"),
    include_str!("script/main.js"),
];

const MARK: &str = r#"<meta name="generator" content="dp-inspect">"#;

/// The mark is among so many of the first bytes.
pub(super) const MARKED_BYTES: u64 = 256;

pub(super) fn is_page(start: &[u8]) -> bool {
    String::from_utf8_lossy(start).contains(MARK)
}

pub(super) fn document(data: &Data<'_>) -> String {
    // A browser takes the hashes after it has made each line end one character, whatever the checkout had.
    let script = format!("\"use strict\";\n{}", SCRIPTS.concat());
    let [script, style, body] =
        [&script, include_str!("style.css"), include_str!("body.html")].map(|it| it.replace("\r\n", "\n"));
    let [script_hash, style_hash] = [&script, &style].map(|text| STANDARD.encode(Sha256::digest(text)));
    // Without a `<`, no text can end the element or start a comment in it.
    let json = crate::json::compact(data).replace('<', "\\u003c");
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
{MARK}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-{script_hash}'; style-src 'sha256-{style_hash}'; img-src data:; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Who may do what</title>
<style>{style}</style>
</head>
<body>
{body}<script type="application/json" id="data">{json}</script>
<script>{script}</script>
</body>
</html>
"#
    )
}

pub(super) fn fingerprint(text: &str) -> String {
    Sha256::digest(text).iter().take(4).map(|byte| format!("{byte:02x}")).collect()
}
