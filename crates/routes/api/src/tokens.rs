//! Tokens, and who the caller is.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{auth::tokens, time::rfc3339};
use versia_routes_common::{error::Result, extract::Segments};

use crate::{
    Api, List, Routes,
    extract::{Administrator, Authorized, Input},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(who_am_i))
        .routes(routes!(list_tokens, create_token))
        .routes(routes!(revoke_token))
        .routes(routes!(list_own_tokens, create_own_token))
        .routes(routes!(revoke_own_token))
}

#[derive(Serialize, ToSchema)]
struct Identity {
    domain: String,
    /// The reference of the token's user; null for an administrator.
    user: Option<String>,
}

/// Say who the token stands for
#[utoipa::path(get, path = "/me", responses((status = 200, description = "The caller", body = Identity)))]
async fn who_am_i(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Json<Identity> {
    Json(Identity { domain: api.instance.domain().to_string(), user: caller.user().map(ToString::to_string) })
}

#[derive(Serialize, ToSchema)]
struct Token {
    id: i64,
    /// Null for an administrator's.
    user: Option<String>,
    label: String,
    created_at: String,
    /// The secret, in the answer that creates it and never again.
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<String>,
}

impl From<tokens::Token> for Token {
    fn from(row: tokens::Token) -> Self {
        Self {
            id: row.id,
            user: row.holder.map(|user| user.to_string()),
            label: row.label,
            created_at: rfc3339(row.created_at),
            token: None,
        }
    }
}

/// List tokens
#[utoipa::path(get, path = "/tokens", responses((status = 200, description = "All of them", body = List<Token>)))]
async fn list_tokens(State(api): State<Arc<Api>>, _: Administrator) -> Result<Json<List<Token>>> {
    Ok(List::whole(api.tokens.list().await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewToken {
    /// A username or id. Without it, the token is an administrator's.
    user: Option<String>,
    label: Option<String>,
}

/// Create a token
#[utoipa::path(post, path = "/tokens", request_body = NewToken, responses((status = 201, description = "The token", body = Token)))]
async fn create_token(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Input(new): Input<NewToken>,
) -> Result<(StatusCode, Json<Token>)> {
    let (secret, row) = api.tokens.create(&by, new.user.as_deref(), new.label.as_deref().unwrap_or_default()).await?;
    Ok((StatusCode::CREATED, Json(Token { token: Some(secret), ..row.into() })))
}

/// Revoke a token
#[utoipa::path(delete, path = "/tokens/{id}", params(("id" = i64, Path)), responses((status = 204, description = "Revoked")))]
async fn revoke_token(
    State(api): State<Arc<Api>>,
    Administrator(by): Administrator,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.tokens.revoke(&by, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List one's own tokens
#[utoipa::path(get, path = "/account/tokens", responses((status = 200, description = "All of them", body = List<Token>)))]
async fn list_own_tokens(State(api): State<Arc<Api>>, Authorized(caller): Authorized) -> Result<Json<List<Token>>> {
    Ok(List::whole(api.tokens.of(caller.as_user()?).await?))
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
struct NewOwnToken {
    label: String,
    current_password: String,
}

/// Create a token for oneself
#[utoipa::path(post, path = "/account/tokens", request_body = NewOwnToken,
    responses((status = 201, description = "The token", body = Token)))]
async fn create_own_token(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Input(new): Input<NewOwnToken>,
) -> Result<(StatusCode, Json<Token>)> {
    let me = api.credentials.confirm(&caller, &new.current_password).await?;
    let (secret, row) = api.tokens.create_own(&me, &new.label).await?;
    Ok((StatusCode::CREATED, Json(Token { token: Some(secret), ..row.into() })))
}

/// Revoke one of one's own tokens
#[utoipa::path(delete, path = "/account/tokens/{id}", params(("id" = i64, Path)), responses((status = 204, description = "Revoked")))]
async fn revoke_own_token(
    State(api): State<Arc<Api>>,
    Authorized(caller): Authorized,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.tokens.revoke_own(&caller, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
