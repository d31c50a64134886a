//! A user's own account: password, second factor, moving and deleting.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_routes_common::error::Result;

use crate::{
    Api, Routes,
    extract::{Authorized, Input},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(read_account, delete_account))
        .routes(routes!(change_password))
        .routes(routes!(offer_second_factor, enable_second_factor, disable_second_factor))
        .routes(routes!(renew_recovery_codes))
        .routes(routes!(set_alias))
        .routes(routes!(move_account))
}

#[derive(Serialize, ToSchema)]
struct Account {
    #[serde(flatten)]
    user: crate::users::User,
    recovery_codes_left: usize,
    /// The account that may move here.
    alias: Option<String>,
    moved_to: Option<String>,
}

/// Read one's own account
#[utoipa::path(get, path = "/account", responses((status = 200, description = "The account", body = Account)))]
async fn read_account(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<Json<Account>> {
    let (user, moves) = (caller.as_user()?, api.accounts.moves(&caller).await?);
    let access = api.accounts.access(user).await?;
    Ok(Json(Account {
        recovery_codes_left: access.recovery_codes_left,
        user: crate::users::User::new(user, api.directory.username(user).await?, &access),
        alias: moves.alias.map(|alias| alias.to_string()),
        moved_to: moves.moved_to.map(|new| new.to_string()),
    }))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Confirmation {
    /// Left out by a user who has none.
    #[serde(default)]
    current_password: String,
}

/// Delete one's own account, with all that is in it
#[utoipa::path(delete, path = "/account", request_body = Confirmation,
    responses((status = 204, description = "Deleted")))]
async fn delete_account(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(input): Input<Confirmation>,
) -> Result<StatusCode> {
    let me = api.credentials.confirm(&caller, &input.current_password).await?;
    api.accounts.delete_own(&me).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PasswordChange {
    #[serde(default)]
    current_password: String,
    password: String,
}

/// Change one's password, which ends one's sessions
#[utoipa::path(put, path = "/account/password", request_body = PasswordChange,
    responses((status = 204, description = "Changed")))]
async fn change_password(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(input): Input<PasswordChange>,
) -> Result<StatusCode> {
    let me = api.credentials.confirm(&caller, &input.current_password).await?;
    api.credentials.change_password(&me, &input.password, None).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
struct Offer {
    /// In base32.
    secret: String,
    /// An `otpauth:` URI.
    uri: String,
}

/// Begin to set up a second factor
#[utoipa::path(post, path = "/account/second-factor", request_body = Confirmation,
    responses((status = 200, description = "For an authenticator app", body = Offer)))]
async fn offer_second_factor(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(input): Input<Confirmation>,
) -> Result<Json<Offer>> {
    let me = api.credentials.confirm(&caller, &input.current_password).await?;
    let offer = api.credentials.offer_second_factor(&me).await?;
    Ok(Json(Offer { secret: offer.secret, uri: offer.uri }))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Code {
    code: String,
}

#[derive(Serialize, ToSchema)]
struct RecoveryCodes {
    /// Each signs in once. They are not shown again.
    recovery_codes: Vec<String>,
}

/// Turn the second factor on with a first code, which ends one's sessions
#[utoipa::path(put, path = "/account/second-factor", request_body = Code,
    responses((status = 200, description = "It is on", body = RecoveryCodes)))]
async fn enable_second_factor(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(input): Input<Code>,
) -> Result<Json<RecoveryCodes>> {
    Ok(Json(RecoveryCodes { recovery_codes: api.credentials.enable_second_factor(&caller, &input.code, None).await? }))
}

/// Turn the second factor off
#[utoipa::path(delete, path = "/account/second-factor", request_body = Confirmation,
    responses((status = 204, description = "It is off")))]
async fn disable_second_factor(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(input): Input<Confirmation>,
) -> Result<StatusCode> {
    let me = api.credentials.confirm(&caller, &input.current_password).await?;
    api.credentials.disable_second_factor(&me).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Replace the recovery codes
#[utoipa::path(post, path = "/account/recovery-codes", request_body = Confirmation,
    responses((status = 200, description = "The new ones", body = RecoveryCodes)))]
async fn renew_recovery_codes(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(input): Input<Confirmation>,
) -> Result<Json<RecoveryCodes>> {
    let me = api.credentials.confirm(&caller, &input.current_password).await?;
    Ok(Json(RecoveryCodes { recovery_codes: api.credentials.renew_recovery_codes(&me).await? }))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Alias {
    /// An address, a reference or a URL. Null takes the alias away.
    alias: Option<String>,
}

/// Name the old account that may move here
#[utoipa::path(put, path = "/account/alias", request_body = Alias, responses((status = 204, description = "Named")))]
async fn set_alias(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(input): Input<Alias>,
) -> Result<StatusCode> {
    api.accounts.set_alias(&caller, input.alias.as_deref()).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Move {
    /// An address, a reference or a URL.
    destination: String,
    #[serde(default)]
    current_password: String,
}

/// Move to an account that names this one as its alias
#[utoipa::path(post, path = "/account/move", request_body = Move, responses((status = 204, description = "Moved")))]
async fn move_account(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(input): Input<Move>,
) -> Result<StatusCode> {
    let me = api.credentials.confirm(&caller, &input.current_password).await?;
    api.accounts.move_to(&me, &input.destination).await?;
    Ok(StatusCode::NO_CONTENT)
}
