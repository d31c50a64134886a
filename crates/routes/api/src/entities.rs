//! Entities, and addresses.

use std::{collections::BTreeSet, sync::Arc};

use axum::{
    Json,
    extract::State,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;
use versia_core::{
    entities::{Filter, Published, named_instances},
    problem::Problem,
};
use versia_entity::{Address, Domain, EntityType, FullReference, Reference};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, PREFIX, Routes,
    extract::{Authorized, Draft, Paging, parameter},
    wrapped::Wrapped,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(publish_entity, list_entities))
        .routes(routes!(read_entity, edit_entity, delete_entity))
        .routes(routes!(resolve_address))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub struct Target {
    /// The entity's type, percent-encoded.
    pub r#type: String,
    /// `domain:id`, or the id of a local entity.
    pub reference: String,
}

impl Target {
    pub fn locate(&self, api: &Api) -> Result<(EntityType, FullReference)> {
        let unknown = |error| Problem::new(StatusCode::NOT_FOUND, error);
        Ok((
            EntityType::from_path(&self.r#type).map_err(unknown)?,
            api.instance.locate(&Reference::parse(&self.reference).map_err(unknown)?),
        ))
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Recipients {
    /// Instances to send it to, separated by commas. A custom entity can then be fetched by those alone.
    to: Option<String>,
}

impl Recipients {
    fn domains(&self) -> Result<BTreeSet<Domain>> {
        Ok(self.to.as_ref().map(|to| named_instances(to.split(','))).transpose()?.unwrap_or_default())
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Freshness {
    /// Ask the entity's instance instead of the store.
    #[serde(default)]
    pub fetch: bool,
}

/// Publish any entity
///
/// Fills in `id`, `created_at`, `deleted_type`, empty lists, false flags and, with a user's token, the `author`.
#[utoipa::path(post, path = "/entities", params(Recipients), request_body = Object,
    responses((status = 201, description = "Stored", body = Wrapped), (status = 202, description = "Transient", body = Wrapped)))]
async fn publish_entity(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(to): Parameters<Recipients>,
    Draft(draft): Draft,
) -> Result<Response> {
    Ok(match api.entities.publish(&caller, draft, to.domains()?).await? {
        Published::Stored(stored) => {
            let kind = percent_encoding::utf8_percent_encode(&stored.header.kind, percent_encoding::NON_ALPHANUMERIC);
            let location = [(header::LOCATION, format!("{PREFIX}/entities/{kind}/{}", stored.header.reference))];
            (StatusCode::CREATED, location, Json(Wrapped::one(&api.timelines, &caller.viewer(), stored).await?))
                .into_response()
        }
        Published::Transient(entity) => {
            (StatusCode::ACCEPTED, Json(Wrapped::new(None, entity.canonical().into())?)).into_response()
        }
    })
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Wanted {
    r#type: Option<String>,
    /// A reference to a user.
    author: Option<String>,
    domain: Option<String>,
}

/// List stored entities, local and remote, newest first
#[utoipa::path(get, path = "/entities", params(Wanted, Paging), responses((status = 200, description = "A page", body = List<Wrapped>)))]
async fn list_entities(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(wanted): Parameters<Wanted>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Wrapped>>> {
    let filter = Filter {
        kind: parameter("type", wanted.r#type.as_deref(), EntityType::from_path)?,
        author: parameter("author", wanted.author.as_deref(), Reference::parse)?
            .map(|author| api.instance.locate(&author)),
        domain: parameter("domain", wanted.domain.as_deref(), Domain::from_human)?,
    };
    let page = api.entities.list(&caller.viewer(), &filter, paging.window()?).await?;
    Wrapped::page(&api.timelines, &caller.viewer(), page, false).await
}

/// Read an entity
#[utoipa::path(get, path = "/entities/{type}/{reference}", params(Target, Freshness),
    responses((status = 200, description = "The entity", body = Wrapped)))]
async fn read_entity(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(target): Segments<Target>,
    Parameters(freshness): Parameters<Freshness>,
) -> Result<Json<Wrapped>> {
    let ((kind, reference), viewer) = (target.locate(&api)?, caller.viewer());
    let stored = match freshness.fetch {
        true => api.entities.lookup_afresh(&viewer, &kind, &reference).await?,
        false => api.entities.lookup(&viewer, &kind, &reference).await?,
    };
    Ok(Json(Wrapped::one(&api.timelines, &viewer, stored).await?))
}

/// Replace a local entity
#[utoipa::path(put, path = "/entities/{type}/{reference}", params(Target, Recipients), request_body = Object,
    responses((status = 200, description = "The new version", body = Wrapped)))]
async fn edit_entity(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(target): Segments<Target>,
    Parameters(to): Parameters<Recipients>,
    Draft(draft): Draft,
) -> Result<Json<Wrapped>> {
    let ((kind, reference), viewer) = (target.locate(&api)?, caller.viewer());
    let stored = api.entities.lookup(&viewer, &kind, &reference).await?;
    let edited = api.entities.replace(&caller, &stored, draft, to.domains()?).await?;
    Ok(Json(Wrapped::one(&api.timelines, &viewer, edited).await?))
}

/// Delete a local entity, here and wherever it was sent
#[utoipa::path(delete, path = "/entities/{type}/{reference}", params(Target), responses((status = 204, description = "Deleted")))]
async fn delete_entity(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(target): Segments<Target>,
) -> Result<StatusCode> {
    let (kind, reference) = target.locate(&api)?;
    api.entities.delete(&caller, &kind, &reference).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Sought {
    /// `@name@domain`, also without the first `@` or as `acct:`.
    #[param(required = true)]
    address: Option<String>,
}

/// Find a user by address
#[utoipa::path(get, path = "/resolve", params(Sought), responses((status = 200, description = "The user", body = Wrapped)))]
async fn resolve_address(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Parameters(sought): Parameters<Sought>,
) -> Result<Json<Wrapped>> {
    let address = parameter("address", sought.address.as_deref(), Address::parse)?;
    let (address, viewer) = (address.ok_or_else(|| Problem::invalid("/address", "is required"))?, caller.viewer());
    Ok(Json(Wrapped::one(&api.timelines, &viewer, api.entities.resolve(&viewer, &address).await?).await?))
}
