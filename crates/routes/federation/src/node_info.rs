//! NodeInfo 2.0 and 2.1, from which directories and apps learn what a server runs.

use std::sync::Arc;

use axum::{extract::State, response::Response};
use serde_json::json;
use versia_core::{about::SignUpMode, problem::Problem};
use versia_routes_common::{error::Result, extract::Segments};

use crate::{
    Federation,
    discovery::{Unsigned, public_json},
};

const SCHEMA: &str = "http://nodeinfo.diaspora.software/ns/schema";
/// Each version, and the media type of its document.
const VERSIONS: [(&str, &str); 2] = [
    ("2.0", "application/json; profile=\"http://nodeinfo.diaspora.software/ns/schema/2.0#\""),
    ("2.1", "application/json; profile=\"http://nodeinfo.diaspora.software/ns/schema/2.1#\""),
];

pub async fn links(_: Unsigned, State(federation): State<Arc<Federation>>) -> Response {
    let domain = federation.instance.domain();
    let links = VERSIONS.map(|(version, _)| {
        json!({ "rel": format!("{SCHEMA}/{version}"), "href": format!("https://{domain}/nodeinfo/{version}") })
    });
    public_json("application/json", &json!({ "links": links }))
}

pub async fn document(
    _: Unsigned,
    State(federation): State<Arc<Federation>>,
    Segments(wanted): Segments<String>,
) -> Result<Response> {
    let known = VERSIONS.into_iter().find(|(version, _)| *version == wanted);
    let (version, media_type) = known.ok_or_else(|| Problem::not_found("such version of NodeInfo"))?;
    let (settings, totals) = (federation.about.settings().await?, federation.about.totals().await?);
    let config = &federation.config;
    let document = json!({
        "version": version,
        "software": { "name": "versia-node", "version": env!("CARGO_PKG_VERSION") },
        "protocols": ["versia"],
        "services": { "inbound": [], "outbound": ["rss2.0"] },
        "openRegistrations": settings.sign_up == SignUpMode::Approval,
        "usage": { "users": { "total": totals.users }, "localPosts": totals.notes },
        "metadata": { "nodeName": config.name(), "nodeDescription": config.instance.description },
    });
    Ok(public_json(media_type, &document))
}
