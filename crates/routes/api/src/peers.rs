//! Peers and their policies, deliveries, refusals and metrics.

use std::sync::Arc;

use axum::{
    Json,
    extract::State,
    http::{StatusCode, header},
    response::IntoResponse,
};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;
use versia_core::{delivery::status, moderation::policies, problem::Problem, time::rfc3339};
use versia_entity::{Domain, Host, Reference};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Administrator, Input, Paging, parameter},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_peers))
        .routes(routes!(read_policy, set_policy, lift_policy))
        .routes(routes!(retry_peer))
        .routes(routes!(purge_peer))
        .routes(routes!(list_deliveries))
        .routes(routes!(list_refusals))
        .routes(routes!(read_metrics))
}

fn domain(text: &str) -> Result<Domain> {
    Domain::from_human(text.trim_start_matches("*.")).map_err(|error| Problem::invalid("/domain", error).into())
}

fn host(text: &str) -> Result<Host, versia_entity::NameError> {
    Domain::from_human(text).map(Host::from).or_else(|_| Host::parse(text))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WantedPeers {
    /// Part of the domain.
    search: Option<String>,
    /// `known` for those that the node has dealt with, or `policies` for those with a policy of their own. Both by default.
    #[param(value_type = Option<String>)]
    among: Option<status::Among>,
}

#[derive(Serialize, ToSchema)]
struct Peer {
    domain: String,
    /// Its name and version, once the peer's metadata has been fetched.
    software: Option<String>,
    /// The policy in force: `allow`, `limit` or `block`.
    policy: &'static str,
    /// `up`, `failing` or `dead`.
    state: &'static str,
    queued: i64,
    last_success_at: Option<String>,
    last_error: Option<String>,
}

impl From<status::Peer> for Peer {
    fn from(peer: status::Peer) -> Self {
        let status::Peer { domain, software, policy, state, queued, last_success_at, last_error } = peer;
        let (policy, state, last_success_at) = (policy.as_str(), state.as_str(), last_success_at.map(rfc3339));
        Self { domain, software, policy, state, queued, last_success_at, last_error }
    }
}

/// List peers, by domain
#[utoipa::path(get, path = "/peers", params(WantedPeers, Paging), responses((status = 200, description = "A page", body = List<Peer>)))]
async fn list_peers(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Parameters(wanted): Parameters<WantedPeers>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Peer>>> {
    let (search, after) = (wanted.search.unwrap_or_default(), paging.cursor().unwrap_or_default());
    Ok(List::named(api.delivery.peers(wanted.among.unwrap_or_default(), &search, after, paging.limit()?).await?))
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Policy {
    #[schema(read_only)]
    domain: Option<String>,
    /// `allow`, `limit` or `block`.
    #[schema(value_type = String)]
    policy: policies::Standing,
    /// At most 10,000 characters.
    comment: Option<String>,
}

impl From<policies::Policy> for Policy {
    fn from(policy: policies::Policy) -> Self {
        let comment = Some(policy.comment).filter(|comment| !comment.is_empty());
        Self { domain: Some(policy.domain.to_string()), policy: policy.standing, comment }
    }
}

/// Read a domain's own policy
#[utoipa::path(get, path = "/peers/{domain}/policy", params(("domain" = String, Path)),
    responses((status = 200, description = "The policy", body = Policy)))]
async fn read_policy(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments(name): Segments<String>,
) -> Result<Json<Policy>> {
    let domain = domain(&name)?;
    let policy = api.policies.of(&domain).await?;
    Ok(Json(policy.ok_or_else(|| Problem::not_found(format_args!("policy for {domain}")))?.into()))
}

/// Allow, limit or block a domain with its subdomains
#[utoipa::path(put, path = "/peers/{domain}/policy", params(("domain" = String, Path)), request_body = Policy,
    responses((status = 200, description = "In force", body = Policy)))]
async fn set_policy(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
    Input(input): Input<Policy>,
) -> Result<Json<Policy>> {
    let policy =
        policies::Policy { domain: domain(&name)?, standing: input.policy, comment: input.comment.unwrap_or_default() };
    api.policies.set(&by, policy.clone()).await?;
    Ok(Json(policy.into()))
}

/// Lift a domain's policy
#[utoipa::path(delete, path = "/peers/{domain}/policy", params(("domain" = String, Path)), responses((status = 204, description = "Lifted")))]
async fn lift_policy(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
) -> Result<StatusCode> {
    api.policies.lift(&by, domain(&name)?).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
struct Retry {
    /// Failed deliveries that are queued again.
    requeued: u64,
}

/// Try now what is queued for a peer or has failed
#[utoipa::path(post, path = "/peers/{domain}/retry", params(("domain" = String, Path)),
    responses((status = 202, description = "Under way", body = Retry)))]
async fn retry_peer(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments(name): Segments<String>,
) -> Result<(StatusCode, Json<Retry>)> {
    let requeued = api.delivery.retry_peer(host(&name).map_err(|error| Problem::invalid("/domain", error))?).await?;
    Ok((StatusCode::ACCEPTED, Json(Retry { requeued })))
}

/// Remove everything stored of a blocked domain and its subdomains, follows included
#[utoipa::path(post, path = "/peers/{domain}/purge", params(("domain" = String, Path)), responses((status = 202, description = "Under way")))]
async fn purge_peer(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(name): Segments<String>,
) -> Result<StatusCode> {
    api.policies.purge(&by, &domain(&name)?).await?;
    Ok(StatusCode::ACCEPTED)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WantedDeliveries {
    domain: Option<String>,
    /// The entity, or what a transient one is about.
    reference: Option<String>,
    /// `queued`, `delivered` or `failed`.
    state: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Delivery {
    domain: String,
    r#type: String,
    reference: String,
    #[schema(value_type = String)]
    state: status::State,
    attempts: i64,
    last_status: Option<i64>,
    last_error: Option<String>,
    queued_at: String,
}

/// List what became of each entity at each peer
#[utoipa::path(get, path = "/deliveries", params(WantedDeliveries, Paging),
    responses((status = 200, description = "A page", body = List<Delivery>)))]
async fn list_deliveries(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Parameters(wanted): Parameters<WantedDeliveries>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Delivery>>> {
    let filter = status::Filter {
        domain: parameter("domain", wanted.domain.as_deref(), host)?,
        reference: parameter("reference", wanted.reference.as_deref(), Reference::parse)?
            .map(|reference| api.instance.locate(&reference)),
        state: parameter("state", wanted.state.as_deref(), |state| serde_json::from_value(state.into()))?,
    };
    List::try_of(api.delivery.deliveries(&filter, paging.window()?).await?, |row| {
        Ok(Delivery {
            state: row.state(),
            domain: row.domain,
            r#type: row.kind,
            reference: row.reference,
            attempts: row.attempts,
            last_status: row.last_status,
            last_error: row.last_error,
            queued_at: rfc3339(row.queued_at),
        })
    })
}

#[derive(Serialize, ToSchema)]
struct Refusal {
    at: String,
    /// The instance that the request claimed to come from.
    domain: Option<String>,
    status: i64,
    detail: String,
}

/// List the latest refused requests of peers
#[utoipa::path(get, path = "/refusals", params(Paging), responses((status = 200, description = "A page", body = List<Refusal>)))]
async fn list_refusals(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Refusal>>> {
    List::try_of(api.refusals.list(paging.window()?).await?, |row| {
        Ok(Refusal { at: rfc3339(row.at), domain: row.domain, status: row.status, detail: row.detail })
    })
}

/// Read this process's metrics, for Prometheus
#[utoipa::path(get, path = "/metrics", responses((status = 200, description = "The metrics", content_type = "text/plain", body = String)))]
async fn read_metrics(State(api): State<Arc<Api>>, _: Administrator) -> Result<impl IntoResponse> {
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], api.metrics.render().await?))
}
