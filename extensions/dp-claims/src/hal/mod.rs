//! Strips HAL documents.

mod href;

use serde_json::{Map, Value};

use crate::Claims;

impl Claims {
    /// Removes the entries of `_links` and `_embedded` that the user may not follow, at every depth.
    ///
    /// - A link is judged by the path of its `href`, with its `method` or else `GET`. The host is not looked at,
    ///   and a relative path counts from the root.
    /// - In a `templated` link, a variable stands for a value that only a star matches.
    /// - An embedded resource is judged by `GET` on its `self` link.
    /// - What cannot be judged is removed, such as an embedded resource without `self`. `curies` stay.
    ///
    /// ```
    /// # let definition = dp_claims::Definition::from_json(r#"{ "id": "clerk", "resourceAccessRules": [
    /// #     { "accessType": "GET", "resource": { "uri": "invoices/*" }, "permission": "allow" }] }"#)?;
    /// use serde_json::json;
    ///
    /// let mut invoice = json!({ "_links": {
    ///     "self": { "href": "/invoices/7" },
    ///     "void": { "href": "/invoices/7", "method": "DELETE" },
    /// } });
    /// definition.claims(["clerk"]).strip_hal(&mut invoice);
    /// assert_eq!(invoice, json!({ "_links": { "self": { "href": "/invoices/7" } } }));
    /// # Ok::<(), dp_claims::Error>(())
    /// ```
    pub fn strip_hal(&self, document: &mut Value) {
        self.strip_hal_except(document, &[]);
    }

    /// As [`strip_hal`](Self::strip_hal), but the entries of these relations stay, such as links to other sites.
    /// What is nested in them is still stripped.
    pub fn strip_hal_except(&self, document: &mut Value, relations: &[&str]) {
        // A list in place of recursion, so that no document is too deep.
        let mut pending = vec![document];
        while let Some(value) = pending.pop() {
            match value {
                Value::Array(items) => pending.extend(items),
                Value::Object(resource) => {
                    self.strip_resource(resource, relations);
                    pending.extend(resource.values_mut());
                }
                _ => {}
            }
        }
    }

    fn strip_resource(&self, resource: &mut Map<String, Value>, exempt: &[&str]) {
        resource.retain(|key, section| match (key.as_str(), section) {
            ("_links", Value::Object(links)) => {
                links.retain(|relation, entry| {
                    relation == "curies" || exempt.contains(&relation.as_str()) || self.retain_links(entry)
                });
                true
            }
            ("_embedded", Value::Object(embedded)) => {
                embedded.retain(|relation, entry| exempt.contains(&relation.as_str()) || self.retain_embedded(entry));
                true
            }
            ("_links" | "_embedded", malformed) => malformed.is_null(),
            _ => true,
        });
    }

    /// A relation that loses all its links goes too, because clients take its presence as an offer.
    fn retain_links(&self, entry: &mut Value) -> bool {
        let Value::Array(links) = entry else { return self.may_follow(entry) };
        let was_empty = links.is_empty();
        links.retain(|link| self.may_follow(link));
        was_empty || !links.is_empty()
    }

    /// A list that loses all its resources stays, so that it looks like one that had none.
    fn retain_embedded(&self, entry: &mut Value) -> bool {
        let Value::Array(resources) = entry else { return self.may_see(entry) };
        resources.retain(|resource| self.may_see(resource));
        true
    }

    fn may_follow(&self, link: &Value) -> bool {
        let method = if link["method"].is_null() { Some("GET") } else { link["method"].as_str() };
        method.is_some_and(|method| self.allows_link(method, link))
    }

    fn may_see(&self, resource: &Value) -> bool {
        // A template does not say which resource this is.
        let may_get = |link: &Value| link["templated"] != true && self.allows_link("GET", link);
        match &resource["_links"]["self"] {
            Value::Array(links) => !links.is_empty() && links.iter().all(may_get),
            link => may_get(link),
        }
    }

    fn allows_link(&self, method: &str, link: &Value) -> bool {
        let allows = |href: &str| href::path(href).is_some_and(|path| self.allows(method, path));
        match link["href"].as_str() {
            Some(template) if link["templated"] == true => href::expand(template).is_some_and(|href| allows(&href)),
            href => href.is_some_and(allows),
        }
    }
}
