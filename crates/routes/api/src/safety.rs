//! A user's own blocks, mutes and reports.

use std::{sync::Arc, time::Duration};

use axum::{Json, extract::State, http::StatusCode};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{moderation::reports::NewReport, problem::Problem, safety::Mute};
use versia_entity::{Domain, Reference};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Authorized, Input, Paging},
    wrapped::WrappedUser,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_blocks))
        .routes(routes!(block, unblock))
        .routes(routes!(list_mutes))
        .routes(routes!(mute, unmute))
        .routes(routes!(list_blocked_domains))
        .routes(routes!(block_domain, unblock_domain))
        .routes(routes!(report))
}

/// List blocked users
#[utoipa::path(get, path = "/blocks", params(Paging),
    responses((status = 200, description = "A page", body = List<WrappedUser>)))]
async fn list_blocks(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<WrappedUser>>> {
    List::try_of(api.safety.blocks(&caller, paging.window()?).await?, WrappedUser::of)
}

/// Block a user
///
/// It ends both follows, rejects new ones, and keeps their replies and reactions off your notes. No peer is told.
#[utoipa::path(put, path = "/blocks/{reference}", params(("reference" = String, Path)),
    responses((status = 204, description = "Blocked")))]
async fn block(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(user): Segments<Reference>,
) -> Result<StatusCode> {
    api.safety.block(&caller, &api.instance.locate(&user)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Lift a block
#[utoipa::path(delete, path = "/blocks/{reference}", params(("reference" = String, Path)),
    responses((status = 204, description = "Not blocked")))]
async fn unblock(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(user): Segments<Reference>,
) -> Result<StatusCode> {
    api.safety.unblock(&caller, &api.instance.locate(&user)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List muted users
#[utoipa::path(get, path = "/mutes", params(Paging),
    responses((status = 200, description = "A page", body = List<WrappedUser>)))]
async fn list_mutes(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<WrappedUser>>> {
    List::try_of(api.safety.mutes(&caller, paging.window()?).await?, WrappedUser::of)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct MuteTerms {
    /// In seconds. Without it, the mute lasts until it is lifted.
    duration: Option<u64>,
    /// Let their mentions and the like still notify.
    #[serde(default)]
    notifies: bool,
}

/// Mute a user
#[utoipa::path(put, path = "/mutes/{reference}", params(("reference" = String, Path)), request_body = MuteTerms,
    responses((status = 204, description = "Muted")))]
async fn mute(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(user): Segments<Reference>,
    Input(terms): Input<MuteTerms>,
) -> Result<StatusCode> {
    let mute = Mute { lasts: terms.duration.map(Duration::from_secs), notifies: terms.notifies };
    api.safety.mute(&caller, &api.instance.locate(&user), mute).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Lift a mute
#[utoipa::path(delete, path = "/mutes/{reference}", params(("reference" = String, Path)),
    responses((status = 204, description = "Not muted")))]
async fn unmute(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(user): Segments<Reference>,
) -> Result<StatusCode> {
    api.safety.unmute(&caller, &api.instance.locate(&user)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List the domains that you block
#[utoipa::path(get, path = "/domain_blocks", params(Paging),
    responses((status = 200, description = "A page", body = List<String>)))]
async fn list_blocked_domains(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<String>>> {
    Ok(List::of(api.safety.blocked_domains(&caller, paging.window()?).await?))
}

fn domain(name: &str) -> Result<Domain> {
    Ok(Domain::from_human(name).map_err(|error| Problem::invalid("/domain", error))?)
}

/// Block every user of a domain, for yourself
#[utoipa::path(put, path = "/domain_blocks/{domain}", params(("domain" = String, Path)),
    responses((status = 204, description = "Blocked")))]
async fn block_domain(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(name): Segments<String>,
) -> Result<StatusCode> {
    api.safety.block_domain(&caller, &domain(&name)?).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Lift your block of a domain
#[utoipa::path(delete, path = "/domain_blocks/{domain}", params(("domain" = String, Path)),
    responses((status = 204, description = "Not blocked")))]
async fn unblock_domain(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(name): Segments<String>,
) -> Result<StatusCode> {
    api.safety.unblock_domain(&caller, &domain(&name)?).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Complaint {
    #[schema(value_type = Vec<String>)]
    reported: Vec<Reference>,
    #[serde(default)]
    tags: Vec<String>,
    comment: Option<String>,
    /// Also send it to the instances of what it reports.
    #[serde(default)]
    forward: bool,
    /// Give your name.
    #[serde(default)]
    signed: bool,
}

/// Report users or notes to the moderators
#[utoipa::path(post, path = "/reports", request_body = Complaint, responses((status = 202, description = "Filed")))]
async fn report(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(complaint): Input<Complaint>,
) -> Result<StatusCode> {
    let Complaint { reported, tags, comment, forward, signed } = complaint;
    let reported = reported.iter().map(|it| api.instance.locate(it)).collect();
    api.moderation
        .report(&caller, NewReport { reported, tags, comment, is_signed: signed, is_forwarded: forward })
        .await?;
    Ok(StatusCode::ACCEPTED)
}
