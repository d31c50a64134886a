//! Signing up, invitations and applications.

use std::sync::Arc;

use axum::{Json, extract::State, http::StatusCode};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;
use versia_core::{
    accounts::{
        invitations,
        sign_up::{self, Outcome},
    },
    time::rfc3339,
};
use versia_routes_common::{
    error::Result,
    extract::{Parameters, Segments},
};

use crate::{
    Api, List, Routes,
    extract::{Anonymous, Input, Moderator, Paging},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(join))
        .routes(routes!(list_invitations, invite))
        .routes(routes!(withdraw_invitation))
        .routes(routes!(list_applications))
        .routes(routes!(approve_application))
        .routes(routes!(reject_application))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SignUp {
    username: String,
    password: String,
    /// Its link or its key.
    invitation: Option<String>,
    /// For the moderators, without an invitation. At most 1,000 characters.
    #[serde(default)]
    reason: String,
}

#[derive(Serialize, ToSchema)]
struct Joined {
    /// The new user. Null, with the status 202, for an application that waits.
    reference: Option<String>,
}

/// Sign up, or apply for an account
#[utoipa::path(post, path = "/sign-up", request_body = SignUp, security(()),
    responses((status = 201, description = "Joined", body = Joined)))]
async fn join(
    State(api): State<Arc<Api>>,
    Anonymous(address): Anonymous,
    Input(input): Input<SignUp>,
) -> Result<(StatusCode, Json<Joined>)> {
    let SignUp { username, password, invitation, reason } = input;
    Ok(match api.sign_ups.sign_up(sign_up::SignUp { username, password, invitation, reason }, address).await? {
        Outcome::Joined(user) => (StatusCode::CREATED, Json(Joined { reference: Some(user.to_string()) })),
        Outcome::Applied => (StatusCode::ACCEPTED, Json(Joined { reference: None })),
    })
}

#[derive(Serialize, ToSchema)]
struct Invitation {
    id: i64,
    /// Null for the operator.
    inviter: Option<String>,
    label: String,
    uses_left: i64,
    expires_at: String,
    /// In the answer that creates it and never again.
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<String>,
}

impl From<invitations::Invitation> for Invitation {
    fn from(invitations::Invitation { id, inviter, label, uses_left, expires_at }: invitations::Invitation) -> Self {
        Self { id, inviter, label, uses_left, expires_at: rfc3339(expires_at), link: None }
    }
}

/// List the invitations that can still be used
#[utoipa::path(get, path = "/invitations",
    responses((status = 200, description = "All of them", body = List<Invitation>)))]
async fn list_invitations(State(api): State<Arc<Api>>, Moderator(by): Moderator) -> Result<Json<List<Invitation>>> {
    Ok(List::whole(api.sign_ups.invitations(&by).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewInvitation {
    /// Whom it is for.
    #[serde(default)]
    label: String,
    /// 1 by default, and at most 1,000.
    uses: Option<u32>,
    /// 7 by default, and at most 365.
    days: Option<u32>,
}

/// Make an invitation
#[utoipa::path(post, path = "/invitations", request_body = NewInvitation,
    responses((status = 201, description = "The invitation", body = Invitation)))]
async fn invite(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Input(input): Input<NewInvitation>,
) -> Result<(StatusCode, Json<Invitation>)> {
    let usual = invitations::NewInvitation::default();
    let (uses, days) = (input.uses.unwrap_or(usual.uses), input.days.unwrap_or(usual.days));
    let (link, invitation) =
        api.sign_ups.invite(&by, invitations::NewInvitation { label: input.label, uses, days }).await?;
    Ok((StatusCode::CREATED, Json(Invitation { link: Some(link), ..invitation.into() })))
}

/// Withdraw an invitation
#[utoipa::path(delete, path = "/invitations/{id}", params(("id" = i64, Path)),
    responses((status = 204, description = "Withdrawn")))]
async fn withdraw_invitation(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.sign_ups.withdraw_invitation(&by, id).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Serialize, ToSchema)]
struct Application {
    id: i64,
    username: String,
    reason: String,
    created_at: String,
}

impl From<sign_up::Application> for Application {
    fn from(sign_up::Application { id, username, reason, created_at }: sign_up::Application) -> Self {
        Self { id, username, reason, created_at: rfc3339(created_at) }
    }
}

/// List the applications that wait
#[utoipa::path(get, path = "/applications", params(Paging),
    responses((status = 200, description = "A page", body = List<Application>)))]
async fn list_applications(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Parameters(paging): Parameters<Paging>,
) -> Result<Json<List<Application>>> {
    Ok(List::of(api.sign_ups.applications(&by, paging.window()?).await?))
}

/// Make an applicant a user
#[utoipa::path(post, path = "/applications/{id}/approve", params(("id" = i64, Path)),
    responses((status = 201, description = "The new user", body = Joined)))]
async fn approve_application(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Segments(id): Segments<i64>,
) -> Result<(StatusCode, Json<Joined>)> {
    let user = api.sign_ups.approve(&by, id).await?;
    Ok((StatusCode::CREATED, Json(Joined { reference: Some(user.to_string()) })))
}

/// Reject an application
#[utoipa::path(delete, path = "/applications/{id}", params(("id" = i64, Path)),
    responses((status = 204, description = "Rejected")))]
async fn reject_application(
    State(api): State<Arc<Api>>,
    Moderator(by): Moderator,
    Segments(id): Segments<i64>,
) -> Result<StatusCode> {
    api.sign_ups.reject(&by, id).await?;
    Ok(StatusCode::NO_CONTENT)
}
