//! The stream that tells an open page of unread notifications and newer notes.

use std::convert::Infallible;

use axum::response::{
    IntoResponse, Sse,
    sse::{Event, KeepAlive},
};
use futures_util::{StreamExt, stream};
use serde_json::json;

use crate::{page::Page, session::Visit};

pub async fn stream(visit: Visit) -> Page {
    let watch = visit.console.live.watch(&visit.secret, visit.query.parsed("shown").ok()).await?;
    let pulses = stream::unfold(watch, async |mut watch| {
        let pulse = watch.next().await.ok()?;
        let data = json!({ "unread": pulse.unread, "newer": pulse.newer });
        Some((Ok::<_, Infallible>(Event::default().data(data.to_string())), watch))
    });
    let pulses = pulses.take_until(visit.console.shutdown.clone().cancelled_owned());
    Ok(([("x-accel-buffering", "no")], Sse::new(pulses).keep_alive(KeepAlive::default())).into_response())
}
