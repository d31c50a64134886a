//! Timelines, and the live stream of events.

use std::{convert::Infallible, sync::Arc};

use axum::{
    Json,
    extract::State,
    http::HeaderMap,
    response::{
        IntoResponse, Sse,
        sse::{Event, KeepAlive},
    },
};
use futures_util::{StreamExt, stream};
use serde_json::{Map, Value};
use utoipa_axum::routes;
use versia_core::{problem::Problem, timelines::Timeline};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Authorized, Bearer, Paging, parameter},
    wrapped::Wrapped,
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(read_timeline)).routes(routes!(follow_events))
}

/// Read a timeline
///
/// `home` and `mentions` need a user's token. Each note comes with `counts`, and each share with its note as `shared`.
#[utoipa::path(get, path = "/timelines/{name}", params(("name" = String, Path, description = "`home`, `mentions` or `public`"), Paging),
    responses((status = 200, description = "A page", body = List<Wrapped>)))]
async fn read_timeline(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(name): Segments<String>,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Wrapped>>> {
    let window = paging.window()?;
    let timeline = match name.as_str() {
        "home" => Timeline::Home,
        "mentions" => Timeline::Mentions,
        "public" => Timeline::Public,
        _ => {
            return Err(Problem::not_found(format_args!("timeline {name}; there are home, mentions and public")).into());
        }
    };
    let page = api.timelines.read(&caller, timeline, window).await?;
    Wrapped::timeline(&api.timelines, &caller.viewer(), page).await
}

/// Follow what happens, as server-sent events
///
/// `created`, `updated` and `deleted` have the data `{type, reference}`. A token gets only what it may see.
/// A user, or an administrator's token, may have `limits.event_streams` open at once; another is 429.
#[utoipa::path(get, path = "/events", params(("Last-Event-ID" = Option<i64>, Header, description = "Resume after this event")),
    responses((status = 200, description = "The stream", content_type = "text/event-stream", body = String)))]
async fn follow_events(State(api): State<Arc<Api>>, bearer: Bearer, headers: HeaderMap) -> Result<impl IntoResponse> {
    let last_seen = headers.get("last-event-id").map(|value| value.to_str().unwrap_or("?"));
    let after = parameter("Last-Event-ID", last_seen, str::parse::<i64>)?;
    let (subscription, missed) = api.events.subscribe(&bearer.0, after).await?;
    // An id without data is no event, but a client that loses the connection resumes from it.
    let opening = match missed {
        true => Event::default().event("missed").data("{}"),
        false => Event::default().comment("open"),
    }
    .id(subscription.position().to_string());
    let events = stream::unfold(subscription, async |mut subscription| {
        let event = subscription.next().await.ok()?;
        let mut data: Map<String, Value> =
            event.detail.and_then(|detail| serde_json::from_str(&detail).ok()).unwrap_or_default();
        data.extend([("type".into(), event.kind.into()), ("reference".into(), event.reference.into())]);
        Some((
            Event::default().id(event.id.to_string()).event(event.name).data(Value::from(data).to_string()),
            subscription,
        ))
    });
    let events = stream::iter([opening]).chain(events).take_until(api.shutdown.clone().cancelled_owned());
    Ok(([("x-accel-buffering", "no")], Sse::new(events.map(Ok::<_, Infallible>)).keep_alive(KeepAlive::default())))
}
