//! Importing and exporting lists of blocked and limited domains.

use std::sync::Arc;

use axum::{Json, body::Body, extract::State, http::header, response::IntoResponse};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use versia_core::moderation::blocklists::{self, MAX_UPLOAD_BYTES};
use versia_routes_common::{body::read_body, error::Result, extract::Parameters};

use crate::{Api, Routes, extract::Administrator};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(export_blocklist, import_blocklist))
}

/// What importing a list does.
#[derive(Serialize, ToSchema)]
struct Import {
    /// The first 25,000 of the policies that are new or different.
    changes: Vec<PolicyChange>,
    /// The number of further changes, which are made all the same.
    changes_left_out: usize,
    /// The number of domains that already have the policy.
    unchanged: usize,
    /// The first 200 of the lines that were skipped.
    skipped: Vec<SkippedLine>,
    /// The number of further skipped lines.
    skipped_left_out: usize,
    /// Given if the list is empty.
    #[serde(skip_serializing_if = "Option::is_none")]
    warning: Option<&'static str>,
}

#[derive(Serialize, ToSchema)]
struct PolicyChange {
    /// The line of the list that asks for it.
    line: usize,
    domain: String,
    /// `limit` or `block`.
    policy: &'static str,
    comment: String,
}

#[derive(Serialize, ToSchema)]
struct SkippedLine {
    line: usize,
    text: String,
    reason: String,
}

impl From<blocklists::Import> for Import {
    fn from(import: blocklists::Import) -> Self {
        let blocklists::Import { changes, changes_left_out, unchanged, skipped, skipped_left_out, warning } = import;
        let change =
            |blocklists::PolicyChange { line, domain, policy, comment }| PolicyChange { line, domain, policy, comment };
        let skip = |blocklists::SkippedLine { line, text, reason }| SkippedLine { line, text, reason };
        let (changes, skipped) = (changes.into_iter().map(change).collect(), skipped.into_iter().map(skip).collect());
        Self { changes, changes_left_out, unchanged, skipped, skipped_left_out, warning }
    }
}

/// Read the blocks and limits, as Mastodon's CSV
#[utoipa::path(get, path = "/blocklist", responses((status = 200, description = "The list", content_type = "text/csv", body = String)))]
async fn export_blocklist(State(api): State<Arc<Api>>, _: Administrator) -> Result<impl IntoResponse> {
    Ok(([(header::CONTENT_TYPE, "text/csv; charset=utf-8")], api.policies.export_blocklist().await?))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Rehearsal {
    /// Say what would change, and change nothing.
    #[serde(default)]
    dry_run: bool,
}

/// Import a blocklist
#[utoipa::path(post, path = "/blocklist", params(Rehearsal), request_body(content = String, content_type = "text/csv"),
    responses((status = 200, description = "What changed", body = Import)))]
async fn import_blocklist(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Parameters(rehearsal): Parameters<Rehearsal>,
    body: Body,
) -> Result<Json<Import>> {
    let list = read_body(&api.limits, body, MAX_UPLOAD_BYTES).await?;
    Ok(Json(api.policies.import_blocklist(&by, list, rehearsal.dry_run).await?.into()))
}
