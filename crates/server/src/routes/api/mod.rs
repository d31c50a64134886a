//! The routes that applications use, and their OpenAPI document.

mod blocklists;
mod entities;
pub mod extract;
mod graphql;
mod moderation;
mod peers;
mod records;
mod timelines;
mod tokens;
mod workspaces;
mod wrapped;

use std::sync::{Arc, LazyLock};

use axum::{Json, Router, http::header, response::IntoResponse, routing::get};
use serde::Serialize;
use utoipa::{
    OpenApi, ToSchema,
    openapi::{
        Content, Ref, ResponseBuilder,
        security::{Http, HttpAuthScheme, SecurityScheme},
    },
};
use utoipa_axum::{router::OpenApiRouter, routes};
use versia_store::page::Page;

use crate::{
    node::Node,
    paging::NamedPage,
    problem::{ProblemBody, Result},
};

const PREFIX: &str = "/node/v1";

type Routes = OpenApiRouter<Arc<Node>>;

#[derive(OpenApi)]
#[openapi(
    info(title = "versia-node", description = "The application API of a Versia node."),
    components(schemas(ProblemBody)),
    security(("token" = []))
)]
struct Document;

fn documented() -> Routes {
    let all = entities::routes()
        .merge(timelines::routes())
        .merge(moderation::routes())
        .merge(peers::routes())
        .merge(blocklists::routes())
        .merge(tokens::routes())
        .merge(workspaces::routes())
        .merge(records::routes());
    OpenApiRouter::with_openapi(Document::openapi()).nest(PREFIX, all).routes(routes!(graphql::answer))
}

pub fn routes() -> Router<Arc<Node>> {
    documented().split_for_parts().0.route(&format!("{PREFIX}/openapi.json"), get(openapi))
}

async fn openapi() -> impl IntoResponse {
    static TEXT: LazyLock<String> = LazyLock::new(|| {
        let mut document = documented().into_openapi();
        let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
        document.components.get_or_insert_default().add_security_scheme("token", bearer);
        let problem = Content::new(Some(Ref::from_schema_name("Problem")));
        let failure =
            ResponseBuilder::new().description("What went wrong").content("application/problem+json", problem).build();
        for item in document.paths.paths.values_mut() {
            for operation in
                [&mut item.get, &mut item.put, &mut item.post, &mut item.patch, &mut item.delete].into_iter().flatten()
            {
                operation.responses.responses.insert("default".into(), failure.clone().into());
            }
        }
        document.to_json().unwrap_or_default()
    });
    ([(header::CONTENT_TYPE, "application/json")], TEXT.as_str())
}

/// One page of a list.
#[derive(Serialize, ToSchema)]
struct List<T> {
    items: Vec<T>,
    /// The `cursor` of the next page; null at the end.
    next: Option<String>,
}

impl<T> List<T> {
    fn of<R: Into<T>>(page: Page<R>) -> Json<Self> {
        Json(Self { items: page.items.into_iter().map(Into::into).collect(), next: page.next.map(|it| it.to_string()) })
    }

    fn named<R: Into<T>>(page: NamedPage<R>) -> Json<Self> {
        Json(Self { items: page.items.into_iter().map(Into::into).collect(), next: page.next })
    }

    fn whole<R: Into<T>>(items: Vec<R>) -> Json<Self> {
        Self::named(NamedPage { items, next: None })
    }

    fn try_of<R>(page: Page<R>, convert: impl FnMut(R) -> Result<T>) -> Result<Json<Self>> {
        let items = page.items.into_iter().map(convert).collect::<Result<_>>()?;
        Ok(Json(Self { items, next: page.next.map(|cursor| cursor.to_string()) }))
    }
}
