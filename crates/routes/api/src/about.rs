//! The instance's rules, and who may sign up.

use std::sync::Arc;

use axum::{Json, extract::State};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::about::{Settings, SettingsChange, SignUpMode};
use versia_routes_common::error::Result;

use crate::{
    Api, Routes,
    extract::{Administrator, Anonymous, Input},
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(read_about, change_about))
}

#[derive(Serialize, ToSchema)]
struct About {
    /// `closed`, `invitation` or `approval`.
    #[schema(value_type = String)]
    sign_up: SignUpMode,
    /// Markdown.
    text: String,
    rules: Vec<String>,
    contact: String,
}

impl From<Settings> for About {
    fn from(Settings { sign_up, text, rules, contact }: Settings) -> Self {
        Self { sign_up, text, rules, contact }
    }
}

/// Read what the instance says of itself
#[utoipa::path(get, path = "/about", security(()),
    responses((status = 200, description = "The settings", body = About)))]
async fn read_about(State(api): State<Arc<Api>>, _: Anonymous) -> Result<Json<About>> {
    Ok(Json(api.about.settings().await?.into()))
}

/// What is left out stays as it is.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct AboutChange {
    #[schema(value_type = Option<String>)]
    sign_up: Option<SignUpMode>,
    /// At most 10,000 characters.
    text: Option<String>,
    /// At most 50, of 500 characters each.
    rules: Option<Vec<String>>,
    /// At most 200 characters.
    contact: Option<String>,
}

/// Change the rules, the text, the contact or who may sign up
#[utoipa::path(patch, path = "/about", request_body = AboutChange,
    responses((status = 200, description = "The settings", body = About)))]
async fn change_about(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Input(input): Input<AboutChange>,
) -> Result<Json<About>> {
    let AboutChange { sign_up, text, rules, contact } = input;
    Ok(Json(api.about.change(&by, SettingsChange { sign_up, text, rules, contact }).await?.into()))
}
