//! Signed fetches of local entities and collections.

use std::sync::Arc;

use axum::{
    extract::{FromRequest, Request, State},
    response::{IntoResponse, Redirect, Response},
};
use versia_core::entities::collections::Slice;
use versia_entity::{EntityType, Id};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
    pages::{page_of, wants_page},
};

use crate::{Federation, verify::Signed};

/// Its fault is reported only once the signature has been checked.
type Extracted<T> = Result<T>;

pub async fn entity(
    State(federation): State<Arc<Federation>>,
    path: Extracted<Segments<(String, String)>>,
    request: Request,
) -> Result<Response> {
    if let Ok(Segments((kind, id))) = &path
        && wants_page(request.headers())
        && let (Ok(kind), Ok(id)) = (EntityType::from_path(kind), Id::parse(id))
    {
        // Whether there is anything to see is for the page to say.
        return Ok(page_of(&kind, &id).map_or_else(federation.missing_page, |page| Redirect::to(&page).into_response()));
    }
    let signed = Signed::from_request(request, &federation).await?;
    let Segments((kind, id)) = path?;
    Ok(signed.answer(&federation, federation.serving.entity(&signed.request, &kind, &id).await?))
}

pub async fn collection(
    State(federation): State<Arc<Federation>>,
    path: Extracted<Segments<(String, String, String)>>,
    slice: Extracted<Parameters<Slice>>,
    signed: Signed,
) -> Result<Response> {
    let (Segments((kind, id, name)), Parameters(slice)) = (path?, slice?);
    Ok(signed.answer(&federation, federation.serving.collection(&signed.request, &kind, &id, &name, slice).await?))
}

pub async fn staff(
    State(federation): State<Arc<Federation>>,
    name: Extracted<Segments<String>>,
    slice: Extracted<Parameters<Slice>>,
    signed: Signed,
) -> Result<Response> {
    Ok(signed.answer(&federation, federation.serving.staff(&signed.request, &name?.0, slice?.0).await?))
}
