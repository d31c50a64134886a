//! Keyword filters.

use std::{collections::BTreeSet, sync::Arc};

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{
    filters::{self, Action, Context},
    time::rfc3339,
};
use versia_entity::Timestamp;
use versia_routes_common::{error::Result, extract::Segments};

use crate::{
    Api, List, Routes,
    extract::{Authorized, Input, parameter},
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list_filters, create_filter)).routes(routes!(change_filter, delete_filter))
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Filter {
    /// It is ignored in a request.
    #[serde(default)]
    id: i64,
    title: String,
    /// Any of `home`, `notifications`, `public`, `thread` and `account`.
    #[schema(value_type = Vec<String>)]
    contexts: BTreeSet<Context>,
    /// `warn` names the filter in a note's `filtered`, and `hide` leaves the note out.
    #[schema(value_type = String)]
    action: Action,
    keywords: Vec<Keyword>,
    /// In RFC 3339.
    expires_at: Option<String>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Keyword {
    text: String,
    #[serde(default)]
    whole_word: bool,
}

impl From<filters::Filter> for Filter {
    fn from(filters::Filter { id, title, contexts, action, keywords, expires_at }: filters::Filter) -> Self {
        let keywords = keywords.into_iter().map(|it| Keyword { text: it.text, whole_word: it.whole_word }).collect();
        Self { id, title, contexts, action, keywords, expires_at: expires_at.map(rfc3339) }
    }
}

impl Filter {
    fn read(self) -> Result<filters::Filter> {
        let Self { id, title, contexts, action, keywords, expires_at } = self;
        let keywords =
            keywords.into_iter().map(|it| filters::Keyword { text: it.text, whole_word: it.whole_word }).collect();
        let expires_at = parameter("expires_at", expires_at.as_deref(), Timestamp::parse)?.map(|end| end.millis());
        Ok(filters::Filter { id, title, contexts, action, keywords, expires_at })
    }
}

/// List your filters, oldest first
#[utoipa::path(get, path = "/filters", responses((status = 200, description = "All of them", body = List<Filter>)))]
async fn list_filters(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<Json<List<Filter>>> {
    Ok(List::whole(api.filters.list(&caller).await?))
}

/// Make a filter
#[utoipa::path(post, path = "/filters", request_body = Filter, responses((status = 201, description = "The filter", body = Filter)))]
async fn create_filter(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(new): Input<Filter>,
) -> Result<(StatusCode, Json<Filter>)> {
    Ok((StatusCode::CREATED, Json(api.filters.save(&caller, None, new.read()?).await?.into())))
}

/// Replace a filter
#[utoipa::path(put, path = "/filters/{id}", params(("id" = i64, Path)), request_body = Filter,
    responses((status = 200, description = "The filter", body = Filter)))]
async fn change_filter(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
    Input(new): Input<Filter>,
) -> Result<Json<Filter>> {
    Ok(Json(api.filters.save(&caller, Some(id), new.read()?).await?.into()))
}

/// Remove a filter
#[utoipa::path(delete, path = "/filters/{id}", params(("id" = i64, Path)),
    responses((status = 204, description = "Removed")))]
async fn delete_filter(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.filters.delete(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
