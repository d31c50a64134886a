//! Entities, their collections, and addresses.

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
    auth::Caller,
    entities::{Filter, Published, collections::Slice, named_instances},
    problem::Problem,
};
use versia_entity::{Address, Domain, EntityType, FullReference, Reference};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, PREFIX, Routes,
    extract::{Administrator, Authorized, Draft, Paging, parameter},
    wrapped::Wrapped,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(publish_entity, list_entities))
        .routes(routes!(read_entity, edit_entity, delete_entity))
        .routes(routes!(read_collection))
        .routes(routes!(pin_note, unpin_note))
        .routes(routes!(read_staff))
        .routes(routes!(add_staff, remove_staff))
        .routes(routes!(resolve_address))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct Target {
    /// The entity's type, percent-encoded.
    r#type: String,
    /// `domain:id`, or the id of a local entity.
    reference: String,
}

impl Target {
    fn locate(&self, api: &Api) -> Result<(EntityType, FullReference)> {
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
struct Freshness {
    /// Ask the entity's instance instead of the store.
    #[serde(default)]
    fetch: bool,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Offsets {
    /// Items to skip.
    offset: Option<u64>,
    /// At least 1; the default and the most is 40.
    limit: Option<u64>,
}

impl From<Offsets> for Slice {
    fn from(Offsets { offset, limit }: Offsets) -> Self {
        Self { offset, limit }
    }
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
    let edited = api.entities.edit(&caller, &kind, &reference, draft, to.domains()?).await?;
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

fn json_bytes(body: Vec<u8>) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], body).into_response()
}

/// Read a collection, as peers get it
///
/// Its owner can also read a user's `follow_requests` and `groups`, and a group's `subscription_requests`.
/// For a remote entity it holds what this node knows, unless `fetch` is set.
#[utoipa::path(get, path = "/entities/{type}/{reference}/collections/{name}", params(Target, ("name" = String, Path), Offsets, Freshness),
    responses((status = 200, description = "`{author, items, total}`", body = Object)))]
async fn read_collection(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments((r#type, reference, name)): Segments<(String, String, String)>,
    Parameters(slice): Parameters<Offsets>,
    Parameters(freshness): Parameters<Freshness>,
) -> Result<Response> {
    let ((kind, reference), viewer) = (Target { r#type, reference }.locate(&api)?, caller.viewer());
    if freshness.fetch && !api.instance.is_local(&reference) {
        return Ok(Json(api.collections.remote(&viewer, &kind, &reference, &name, slice.into()).await?).into_response());
    }
    Ok(json_bytes(api.collections.read(&caller, &kind, &reference, &name, slice.into()).await?))
}

type Pin = (String, Reference, Reference);

async fn set_pinned(api: Arc<Api>, caller: Caller, (kind, user, note): Pin, pinned: bool) -> Result<StatusCode> {
    if !kind.eq_ignore_ascii_case("User") {
        return Err(Problem::not_found(format_args!("collection featured of a {kind}")).into());
    }
    api.collections.set_pinned(&caller, &api.instance.locate(&user), &api.instance.locate(&note), pinned).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Pin one of a user's notes
#[utoipa::path(put, path = "/entities/{type}/{reference}/collections/featured/{note}", params(Target, ("note" = String, Path)),
    responses((status = 204, description = "Pinned")))]
async fn pin_note(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(pin): Segments<Pin>,
) -> Result<StatusCode> {
    set_pinned(api, caller, pin, true).await
}

/// Unpin a note
#[utoipa::path(delete, path = "/entities/{type}/{reference}/collections/featured/{note}", params(Target, ("note" = String, Path)),
    responses((status = 204, description = "Not pinned")))]
async fn unpin_note(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(pin): Segments<Pin>,
) -> Result<StatusCode> {
    set_pinned(api, caller, pin, false).await
}

/// Read the instance's `admins` or `moderators`
#[utoipa::path(get, path = "/instance/collections/{name}", params(("name" = String, Path), Offsets),
    responses((status = 200, description = "`{author, items, total}`", body = Object)))]
async fn read_staff(
    State(api): State<Arc<Api>>,
    _: Authorized,
    Segments(name): Segments<String>,
    Parameters(slice): Parameters<Offsets>,
) -> Result<Response> {
    Ok(json_bytes(api.collections.staff(&name, slice.into()).await?))
}

/// List a user among the `admins` or `moderators`
///
/// It tells peers whom to turn to, and gives no rights.
#[utoipa::path(put, path = "/instance/collections/{name}/{user}", params(("name" = String, Path), ("user" = String, Path)),
    responses((status = 204, description = "Listed")))]
async fn add_staff(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments((name, user)): Segments<(String, String)>,
) -> Result<StatusCode> {
    api.collections.set_staff(&name, &user, true).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Take a user off the `admins` or `moderators`
#[utoipa::path(delete, path = "/instance/collections/{name}/{user}", params(("name" = String, Path), ("user" = String, Path)),
    responses((status = 204, description = "Not listed")))]
async fn remove_staff(
    State(api): State<Arc<Api>>,
    _: Administrator,
    Segments((name, user)): Segments<(String, String)>,
) -> Result<StatusCode> {
    api.collections.set_staff(&name, &user, false).await?;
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
