//! Reads documents and definitions. Nothing is compiled until the whole file has proved valid.

mod doubt;
mod field;
mod json;
mod stray;
mod text;

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use self::field::Field;
use self::json::Json;
#[cfg(feature = "http")]
pub(crate) use self::text::check_size;
pub(crate) use self::text::file;
use crate::glob::Pattern;
use crate::limits::MAX_TOTAL_PATTERN_BYTES;
use crate::{AccessRule, ClaimPermissions, Error, ErrorKind, Permission, Warning, WarningKind};

type Rules = Vec<Arc<AccessRule>>;

pub(crate) fn document(bytes: &[u8]) -> Result<ClaimPermissions, Error> {
    let text = text::decode(bytes)?;
    let json = Json::parse(&text)?;
    let warnings = RefCell::default();
    let top = Field::top(&json, &warnings);
    if is_definition(&top) {
        return Err(Error::invalid("expected one document, found a definition; read it as a `Definition`"));
    }
    lone_document(&top, &warnings)
}

pub(crate) fn definition(bytes: &[u8]) -> Result<(Vec<ClaimPermissions>, Arc<[Warning]>), Error> {
    let text = text::decode(bytes)?;
    let json = Json::parse(&text)?;
    let warnings = RefCell::default();
    let top = Field::top(&json, &warnings);
    if !is_definition(&top) && ["id", "resourceAccessRules", "resourceAccessRuleSets"].iter().any(|k| top.has_key(k)) {
        let document = lone_document(&top, &warnings)?;
        let warnings = document.warnings().into();
        return Ok((vec![document], warnings));
    }
    let [sets, documents] = top.keys(["ruleSets", "claimPermissions"])?;
    if !is_definition(&top) {
        return Err(Error::invalid("expected a definition with `claimPermissions`, or a document with an `id`"));
    }

    let (mut shared_sets, mut set_ids) = (HashMap::new(), Ids::default());
    for set in sets.items()? {
        let [id, rules] = set.keys(["id", "rules"])?;
        let id = set_ids.add(&id)?;
        shared_sets.insert(id, read_rules(&rules, Some(id))?);
    }
    let mut reader = Reader { shared_sets: Some(shared_sets), ..Reader::default() };
    let documents: Vec<_> = documents.items()?.map(|field| reader.document(&field)).collect::<Result<_, _>>()?;
    let warnings = Arc::from(warnings.take());
    let compile = |(id, rules)| ClaimPermissions::compile(id, rules, Arc::clone(&warnings));
    Ok((documents.into_iter().map(compile).collect(), warnings))
}

fn is_definition(top: &Field<'_, '_>) -> bool {
    top.has_key("claimPermissions") || (top.has_key("ruleSets") && !top.has_key("id"))
}

fn lone_document(top: &Field<'_, '_>, warnings: &RefCell<Vec<Warning>>) -> Result<ClaimPermissions, Error> {
    let (id, rules) = Reader::default().document(top)?;
    Ok(ClaimPermissions::compile(id, rules, warnings.take().into()))
}

/// What the documents of one file have in common.
#[derive(Default)]
struct Reader<'json> {
    /// The `ruleSets`, if the file is a definition.
    shared_sets: Option<HashMap<&'json str, Rules>>,
    document_ids: Ids<'json>,
    pattern_bytes: usize,
}

impl<'json> Reader<'json> {
    fn document(&mut self, field: &Field<'json, '_>) -> Result<(&'json str, Rules), Error> {
        let [id, own_rules, sets] = field.keys(["id", "resourceAccessRules", "resourceAccessRuleSets"])?;
        let id = self.document_ids.add(&id)?;
        let mut rules = read_rules(&own_rules, None)?;
        let mut set_ids = Ids::default();
        for set in sets.items()? {
            rules.extend(self.set_of_document(&set, &mut set_ids)?);
        }

        self.pattern_bytes += rules.iter().map(|rule| rule.access_type().len() + rule.uri().len()).sum::<usize>();
        if self.pattern_bytes > MAX_TOTAL_PATTERN_BYTES {
            let limit = MAX_TOTAL_PATTERN_BYTES >> 20;
            let message = format!("the patterns pass the limit of {limit} MiB, where a set counts for each use");
            return Err(field.locate(Error::plain(ErrorKind::Limit, message)));
        }
        Ok((id, rules))
    }

    fn set_of_document(&self, set: &Field<'json, '_>, seen: &mut Ids<'json>) -> Result<Rules, Error> {
        let [id_field, rules_field] = set.keys(["id", "rules"])?;
        let id = seen.add(&id_field)?;
        let rules = read_rules(&rules_field, Some(id))?;
        // .NET writes a mere reference with an empty list, so in a definition that is no set of its own.
        let is_reference = if self.shared_sets.is_some() { rules.is_empty() } else { rules_field.is_absent() };
        match self.shared_sets.as_ref().and_then(|sets| sets.get(id)) {
            Some(shared) if is_reference || *shared == rules => Ok(shared.clone()),
            Some(_) => Err(id_field.invalid(format!("duplicate id {id:?}: `ruleSets` gives it other rules"))),
            None if is_reference => Err(id_field.invalid(format!("unknown rule set {id:?}"))),
            None if rules.is_empty() => {
                let message = format_args!("the set {id:?} has no rules; if it is a reference, its rules are missing");
                set.warn(WarningKind::EmptyRuleSet, message);
                Ok(rules)
            }
            None => Ok(rules),
        }
    }
}

#[derive(Default)]
struct Ids<'json>(HashSet<&'json str>);

impl<'json> Ids<'json> {
    fn add(&mut self, field: &Field<'json, '_>) -> Result<&'json str, Error> {
        match field.string()? {
            "" => Err(field.invalid("the id is empty")),
            id if self.0.insert(id) => {
                doubt::check_id(field, id);
                Ok(id)
            }
            id => Err(field.invalid(format!("duplicate id {id:?}"))),
        }
    }
}

fn read_rules(list: &Field<'_, '_>, set: Option<&str>) -> Result<Rules, Error> {
    list.items()?.map(|rule| read_rule(&rule, set).map(Arc::new)).collect()
}

fn read_rule(rule: &Field<'_, '_>, set: Option<&str>) -> Result<AccessRule, Error> {
    let [access_type, resource, permission] = rule.keys(["accessType", "resource", "permission"])?;
    let [uri, display_name] = resource.keys(["uri", "displayName"])?;
    let rule = AccessRule {
        access_type: read_pattern(&access_type)?,
        uri: read_pattern(&uri)?,
        permission: read_permission(&permission)?,
        display_name: display_name.optional_string()?.map(Box::from),
        rule_set: set.map(Box::from),
    };
    if rule.access_type.is_root() {
        return Err(access_type.invalid("the pattern \"/\" matches no access type; write `**` for all"));
    }
    // It could mean the root or all below it, and the narrower guess would let requests through.
    if rule.uri.is_root() && rule.permission == Permission::Deny {
        return Err(uri.invalid("the pattern \"/\" is ambiguous in a rule that denies; write `**` for every path"));
    }
    doubt::check_rule(&rule, &access_type, &uri);
    Ok(rule)
}

fn read_pattern(field: &Field<'_, '_>) -> Result<Pattern, Error> {
    Pattern::parse(field.string()?).map_err(|error| field.locate(error))
}

fn read_permission(field: &Field<'_, '_>) -> Result<Permission, Error> {
    const CHOICES: &str = r#""allow" or "deny""#;
    match field.string().map_err(|_| field.expected(CHOICES))? {
        text if text.eq_ignore_ascii_case("allow") => Ok(Permission::Allow),
        text if text.eq_ignore_ascii_case("deny") => Ok(Permission::Deny),
        text => Err(field.invalid(format!("expected {CHOICES}, found {text:?}"))),
    }
}
