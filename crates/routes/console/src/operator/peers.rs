//! Peers, blocklists, and what became of each delivery.

use std::collections::HashMap;

use askama::Template;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use versia_core::{
    delivery::status::{Among, Delivery, Filter, Peer, State},
    moderation::{blocklists::Import, policies::Policy},
    paging::NamedPage,
    problem::Problem,
};
use versia_entity::{Domain, Reference};
use versia_routes_common::download;

use crate::{
    form::{Submitted, onward},
    html::when,
    page::{Fields, Page, TABLE_SIZE},
    session::Operator,
};

const PREVIEWED: usize = 200;

#[derive(Template)]
#[template(path = "operator/peers.html")]
struct Peers<'a> {
    among: Among,
    search: &'a str,
    /// Each peer, and the comment of its own policy if it has one.
    peers: Vec<(Peer, Option<String>)>,
    older: Option<String>,
    csrf: &'a str,
}

pub async fn list(Operator(visit): Operator) -> Page {
    let search = visit.query.get("search").trim();
    let among = match visit.query.get("among") {
        _ if !search.is_empty() => Among::All,
        "policies" => Among::Policies,
        _ => Among::Known,
    };
    let NamedPage { items: peers, next } =
        visit.console.delivery.peers(among, search, visit.query.get("cursor"), TABLE_SIZE).await?;
    let domains: Vec<_> = peers.iter().map(|peer| peer.domain.as_str()).collect();
    let policies = visit.console.policies.of_each(&domains).await?;
    let mut own: HashMap<_, _> = policies.into_iter().map(|policy| (policy.domain, policy.comment)).collect();
    let peers = peers
        .into_iter()
        .map(|peer| (own.remove(peer.domain.as_str()), peer))
        .map(|(comment, peer)| (peer, comment))
        .collect();
    visit.show(
        "Peers",
        "Peers",
        &Peers { among, search, peers, older: next.map(|next| visit.query.with("cursor", &next)), csrf: &visit.csrf },
    )
}

pub async fn set_policy(form: Submitted) -> Page {
    let by = form.administrator()?;
    let domain = Domain::from_human(form.form.get("domain").trim().trim_start_matches("*."))
        .map_err(|error| Problem::invalid("/domain", error))?;
    let standing =
        serde_json::from_value(form.form.get("policy").into()).map_err(|error| Problem::invalid("/policy", error))?;
    form.console
        .policies
        .set(&by, Policy { domain: domain.clone(), standing, comment: form.form.get("comment").into() })
        .await?;
    Ok(onward(&format!("/console/peers?search={domain}"), "saved"))
}

pub async fn download(Operator(visit): Operator) -> Page {
    Ok(download::download(download::CSV, "blocklist.csv", visit.console.policies.export_blocklist().await?))
}

#[derive(Template)]
#[template(path = "operator/blocklist.html")]
struct Preview<'a> {
    import: Import,
    /// In base64, if there is anything to import.
    file: Option<String>,
    csrf: &'a str,
}

/// An upload is only previewed. The preview carries the file back to be imported.
pub async fn upload(form: Submitted) -> Page {
    let by = form.administrator()?;
    if let Some(confirmed) = form.form.filled("confirmed") {
        let file = URL_SAFE_NO_PAD.decode(confirmed).map_err(|error| Problem::invalid("", error))?;
        form.console.policies.import_blocklist(&by, file.into(), false).await?;
        return Ok(onward("/console/peers?among=policies", "imported"));
    }
    let import = form.console.policies.import_blocklist(&by, form.upload.clone().into(), true).await?;
    let file = (import.changed() > 0).then(|| URL_SAFE_NO_PAD.encode(&form.upload));
    form.show("Peers", "Blocklist", &Preview { import, file, csrf: &form.csrf })
}

#[derive(Template)]
#[template(path = "operator/deliveries.html")]
struct Deliveries<'a> {
    query: &'a Fields,
    deliveries: Vec<Delivery>,
    older: Option<String>,
}

pub async fn deliveries(Operator(visit): Operator) -> Page {
    let query = &visit.query;
    let filter = Filter {
        domain: query.filled("domain").map(|_| query.parsed("domain")).transpose()?,
        reference: query
            .filled("reference")
            .map(|_| query.parsed::<Reference>("reference"))
            .transpose()?
            .map(|it| visit.console.instance.locate(&it)),
        state: serde_json::from_value::<State>(query.get("state").into()).ok(),
    };
    let page = visit.console.delivery.deliveries(&filter, query.window(TABLE_SIZE)).await?;
    visit.show("Deliveries", "Deliveries", &Deliveries { query, older: query.older(page.next), deliveries: page.items })
}
