//! Signed fetches of local entities and collections.

use std::sync::Arc;

use axum::{
    extract::{FromRequest, Request, State},
    response::{IntoResponse, Redirect, Response},
};
use versia_entity::{EntityType, Id};

use super::verify::Signed;
use crate::{
    entities::collections::Slice,
    net::{Parameters, Segments, wants_page},
    node::Node,
    problem::Result,
    routes::console,
};

/// Its fault is reported only once the signature has been checked.
type Extracted<T> = Result<T>;

pub async fn entity(
    State(node): State<Arc<Node>>,
    path: Extracted<Segments<(String, String)>>,
    request: Request,
) -> Result<Response> {
    if let Ok(Segments((kind, id))) = &path
        && wants_page(request.headers())
        && let (Ok(kind), Ok(id)) = (EntityType::from_path(kind), Id::parse(id))
    {
        // Whether there is anything to see is for the page to say.
        return Ok(
            console::page_of(&kind, &id).map_or_else(console::not_found, |page| Redirect::to(&page).into_response())
        );
    }
    let signed = Signed::from_request(request, &node).await?;
    let Segments((kind, id)) = path?;
    Ok(signed.answer(&node, node.serving.entity(&signed.request, &kind, &id).await?))
}

pub async fn collection(
    State(node): State<Arc<Node>>,
    path: Extracted<Segments<(String, String, String)>>,
    slice: Extracted<Parameters<Slice>>,
    signed: Signed,
) -> Result<Response> {
    let (Segments((kind, id, name)), Parameters(slice)) = (path?, slice?);
    Ok(signed.answer(&node, node.serving.collection(&signed.request, &kind, &id, &name, slice).await?))
}

pub async fn staff(
    State(node): State<Arc<Node>>,
    name: Extracted<Segments<String>>,
    slice: Extracted<Parameters<Slice>>,
    signed: Signed,
) -> Result<Response> {
    Ok(signed.answer(&node, node.serving.staff(&signed.request, &name?.0, slice?.0).await?))
}
