//! The rules and requests of a freight API.
//!
//! The shape is that of the benchmark of Marain.Claims: 40 rules that allow `GET` or `POST`, nearly one set for each,
//! two to eight segments under a common start, stars for ids, and a quarter with a star inside a segment.

use fastrand::Rng;
use serde_json::{Value, json};

pub const RULES_PER_DEPOT: usize = 40;

#[derive(Clone)]
pub struct Route {
    pub method: &'static str,
    pub uri: String,
}

/// The rules of this many depots. Each depot has the same routes under its own name.
pub fn rules(depots: usize) -> Vec<Route> {
    let reads = "/* /*/shipper /*/parcels /*/parcels/* /*/insurance /*/manifest /*/permits /*/legs/* /*/legs/*/labels/* \
        /*/legs/*/route /*/legs/*/route-options /*/legs/*/crew /*/legs/*/weather /*/legs/*/fuel /*/legs/*/tolls /*/legs/*/log";
    let writes = "/*/shipper /*/parcels /*/parcels/* /*/insurance /*/legs /*/manifest/draft /*/manifest/sign \
        /*/manifest/withdraw /*/permits/apply /*/permits/renew /*/permits/withdraw /*/cancel /*/split";
    let stages = "booked loading customs-check customs-check-failed in-transit held out-for-delivery delivered lost";

    let mut tails = vec![("GET", String::new()), ("POST", String::new())];
    tails.extend(reads.split(' ').map(|tail| ("GET", tail.into())));
    tails.extend(writes.split(' ').map(|tail| ("POST", tail.into())));
    tails.extend(stages.split(' ').map(|stage| ("POST", format!("/*/legs/*/waybill-rev*/{stage}/*"))));
    assert_eq!(tails.len(), RULES_PER_DEPOT);

    let of_depot =
        |depot| tails.iter().map(move |(method, tail)| Route { method, uri: format!("v1/d{depot:03}{tail}") });
    (0..depots).flat_map(of_depot).collect()
}

/// One document, as the service sends it.
pub fn document(rules: &[Route]) -> String {
    let sets = rules.iter().enumerate().map(|(number, Route { method, uri })| {
        let resource = json!({ "uri": uri, "displayName": format!("Route {number}") });
        json!({ "id": format!("set{number}"), "rules": [{ "accessType": method, "resource": resource, "permission": "allow" }] })
    });
    json!({ "id": "dispatcher", "resourceAccessRules": [], "resourceAccessRuleSets": sets.collect::<Value>() })
        .to_string()
}

/// Requests spread over all the rules. A third are near misses: another method, or another ending.
pub fn requests(rules: &[Route], count: usize) -> Vec<Route> {
    let mut rng = Rng::with_seed(6);
    let request = |_| {
        let rule = &rules[rng.usize(..rules.len())];
        let mut method = rule.method;
        let mut uri = rule.uri.replace("rev*", "rev2").replace('*', &rng.u32(1..10_000_000).to_string());
        match rng.u8(..6) {
            0 => method = if method == "GET" { "POST" } else { "GET" },
            1 => uri.push_str("/history"),
            _ => {}
        }
        Route { method, uri }
    };
    (0..count).map(request).collect()
}
