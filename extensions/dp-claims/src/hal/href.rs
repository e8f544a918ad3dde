//! From the `href` of a link to the path that is judged.

/// The value of every variable. No pattern may hold a control character, so only a star matches it.
const UNKNOWN: char = '\u{1}';

/// Drops the scheme and the host. `None` if there is no path to judge, as in `mailto:` or `?page=2`.
pub(super) fn path(href: &str) -> Option<&str> {
    let after = |text: &str| text.find(['/', '?', '#']).unwrap_or(text.len());
    let first_segment = &href[..after(href)];
    let authority = match first_segment.split_once(':') {
        Some((scheme, _)) => href[scheme.len()..].strip_prefix("://")?,
        None => match href.strip_prefix("//") {
            Some(authority) => authority,
            None => return (href.starts_with('/') || !first_segment.is_empty()).then_some(href),
        },
    };
    Some(&authority[after(authority)..])
}

/// Expands a URI template (RFC 6570) without its query. `None` if it is malformed, or could lead anywhere.
pub(super) fn expand(template: &str) -> Option<String> {
    let mut href = String::with_capacity(template.len());
    let mut rest = template;
    while let Some((literal, opened)) = rest.split_once('{') {
        href.push_str(literal);
        let (expression, after) = opened.split_once('}')?;
        match expression.chars().next()? {
            '?' | '&' | '#' => {}
            '+' if href.is_empty() => return None,
            operator @ ('/' | '.' | ';') => href.extend(expression.split(',').flat_map(|_| [operator, UNKNOWN])),
            _ => href.push(UNKNOWN),
        }
        rest = after;
    }
    Some(href + rest)
}
