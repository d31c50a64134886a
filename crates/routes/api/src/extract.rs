//! Reading an application's request: its token, its body and its paging.

use std::{net::IpAddr, sync::Arc};

use axum::{
    extract::{FromRequest, FromRequestParts, Request},
    http::{StatusCode, header, request::Parts},
};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Map, Value};
use serde_path_to_error::Segment;
use utoipa::IntoParams;
use versia_core::{
    auth::{Caller, staff, tokens::Credential},
    entities::MAX_ENTITY_BYTES,
    paging::Window,
    problem::Problem,
};
use versia_entity::json;
use versia_routes_common::{
    address::ClientAddress,
    body::read_body,
    error::{ProblemResponse, Result},
};

use crate::Api;

const DEFAULT_LIMIT: u64 = 50;
const MAX_LIMIT: u64 = 200;
/// Leaves room for the white space and UTF-16 of an entity that is just small enough.
const MAX_BODY_BYTES: usize = 2 * MAX_ENTITY_BYTES;

/// A request with a valid token.
pub struct Bearer(pub Credential);

impl FromRequestParts<Arc<Api>> for Bearer {
    type Rejection = ProblemResponse;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Api>) -> Result<Self> {
        let credentials =
            parts.headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        let authenticate = async {
            let Some((_, token)) = credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) else {
                return Err(Problem::unauthorized(
                    "send `Authorization: Bearer TOKEN`; `versia-node token create` makes one",
                ));
            };
            api.tokens.authenticate(token).await.map(Self)
        };
        let refuse = |problem: Problem| match problem.status {
            StatusCode::UNAUTHORIZED => {
                api.limits.address.take(&ClientAddress::of(parts, &api.limits).0).err().unwrap_or(problem.challenge())
            }
            _ => problem,
        };
        Ok(authenticate.await.map_err(refuse)?)
    }
}

/// A request with any valid token, and who that stands for.
pub struct Authorized(pub Caller);

impl FromRequestParts<Arc<Api>> for Authorized {
    type Rejection = ProblemResponse;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Api>) -> Result<Self> {
        Ok(Self(Bearer::from_request_parts(parts, api).await?.0.caller))
    }
}

/// A request with the token of a moderator or an administrator.
pub struct Moderator(pub staff::Staff);

impl FromRequestParts<Arc<Api>> for Moderator {
    type Rejection = ProblemResponse;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Api>) -> Result<Self> {
        Ok(Self(api.roles.staff(&Authorized::from_request_parts(parts, api).await?.0).await?))
    }
}

/// A request with an administrator's token, or that of a user with that role.
pub struct Administrator(pub staff::Administrator);

impl FromRequestParts<Arc<Api>> for Administrator {
    type Rejection = ProblemResponse;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Api>) -> Result<Self> {
        Ok(Self(api.roles.administrator(&Authorized::from_request_parts(parts, api).await?.0).await?))
    }
}

/// A request without a token, which has been counted against its address.
pub struct Anonymous(pub IpAddr);

impl FromRequestParts<Arc<Api>> for Anonymous {
    type Rejection = ProblemResponse;

    async fn from_request_parts(parts: &mut Parts, api: &Arc<Api>) -> Result<Self> {
        let ClientAddress(address) = ClientAddress::of(parts, &api.limits);
        api.limits.address.take(&address)?;
        Ok(Self(address))
    }
}

/// An entity as a person may write it, under Versia's JSON rules.
pub struct Draft(pub Value);

impl FromRequest<Arc<Api>> for Draft {
    type Rejection = ProblemResponse;

    async fn from_request(request: Request, api: &Arc<Api>) -> Result<Self> {
        Ok(Self(json::parse_local(&read_body(&api.limits, request.into_body(), MAX_BODY_BYTES).await?)?))
    }
}

/// A JSON object that is kept as it is given: with any key, and no number rounded. An empty body reads as `{}`.
pub struct Object(pub Map<String, Value>);

impl FromRequest<Arc<Api>> for Object {
    type Rejection = ProblemResponse;

    async fn from_request(request: Request, api: &Arc<Api>) -> Result<Self> {
        match read_json(request, api).await? {
            Value::Object(members) => Ok(Self(members)),
            _ => Err(Problem::invalid("", "must be an object").into()),
        }
    }
}

async fn read_json(request: Request, api: &Arc<Api>) -> Result<Value> {
    let body = read_body(&api.limits, request.into_body(), MAX_BODY_BYTES).await?;
    Ok(json::parse_exact(if body.is_empty() { b"{}" } else { &body })?)
}

/// Any other JSON body. An empty one reads as `{}`.
///
/// `T` must hold no [`Value`], whose own reader misreads one key: see [`json::parse_stored`]. [`Object`] is for those.
pub struct Input<T>(pub T);

impl<T: DeserializeOwned> FromRequest<Arc<Api>> for Input<T> {
    type Rejection = ProblemResponse;

    async fn from_request(request: Request, api: &Arc<Api>) -> Result<Self> {
        serde_path_to_error::deserialize(read_json(request, api).await?).map(Self).map_err(|error| {
            let token = |segment: &Segment| match segment {
                Segment::Seq { index } => format!("/{index}"),
                Segment::Map { key } => format!("/{}", json::pointer_token(key)),
                _ => String::new(),
            };
            let (mut pointer, detail) = (error.path().iter().map(token).collect::<String>(), error.inner().to_string());
            if let Some(missing) = detail.strip_prefix("missing field `") {
                pointer = format!("{pointer}/{}", missing.trim_end_matches('`'));
            }
            Problem::invalid(pointer, detail).into()
        })
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// 50 by default, and at most 200.
    limit: Option<u64>,
    /// The `next` of the page before.
    cursor: Option<String>,
}

impl Paging {
    pub fn limit(&self) -> Result<usize> {
        self.limit_or(DEFAULT_LIMIT)
    }

    pub fn limit_or(&self, default: u64) -> Result<usize> {
        match self.limit {
            Some(0) => Err(Problem::invalid("/limit", "must be at least 1").into()),
            limit => Ok(limit.unwrap_or(default).min(MAX_LIMIT) as usize),
        }
    }

    pub fn cursor(&self) -> Option<&str> {
        self.cursor.as_deref().filter(|cursor| !cursor.is_empty())
    }

    pub fn window(&self) -> Result<Window> {
        let after = self
            .cursor()
            .map(str::parse)
            .transpose()
            .map_err(|_| Problem::invalid("/cursor", "is not the `next` of a page"))?;
        Ok(Window { after, limit: self.limit()? })
    }
}

/// Reads an optional parameter, which counts as absent when it is empty.
pub fn parameter<T, E: ToString>(
    name: &str,
    text: Option<&str>,
    parse: impl Fn(&str) -> Result<T, E>,
) -> Result<Option<T>> {
    text.filter(|text| !text.is_empty())
        .map(parse)
        .transpose()
        .map_err(|error| Problem::invalid(format!("/{name}"), error).into())
}
