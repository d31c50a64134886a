//! The extractors of the pages that need no sign-in.

use std::{net::IpAddr, sync::Arc};

use askama::Template;
use axum::{
    extract::{FromRequest, FromRequestParts, Request},
    http::{header, request::Parts},
};
use versia_core::auth::Device;
use versia_routes_common::address::ClientAddress;

use crate::{
    Console,
    form::read_form,
    page::{Failure, Fields, Frame, Page},
};

/// Far more than these forms need, so that a text pasted by mistake gets its message beside the field.
const MAX_FORM_BYTES: usize = 256 << 10;

/// A request that has been counted against its address.
pub struct Guest(pub Arc<Console>);

impl FromRequestParts<Arc<Console>> for Guest {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, console: &Arc<Console>) -> Page<Self> {
        console.limits.address.take(&ClientAddress::of(parts, &console.limits).0)?;
        Ok(Self(console.clone()))
    }
}

/// A form that did not come from another site.
pub struct GuestForm {
    pub console: Arc<Console>,
    pub form: Fields,
    pub address: IpAddr,
    pub device: Device,
}

impl FromRequest<Arc<Console>> for GuestForm {
    type Rejection = Failure;

    async fn from_request(request: Request, console: &Arc<Console>) -> Page<Self> {
        let (parts, body) = request.into_parts();
        let (form, _) = read_form(console, &parts.headers, body, MAX_FORM_BYTES).await?;
        let agent = parts.headers.get(header::USER_AGENT).and_then(|agent| agent.to_str().ok());
        let ClientAddress(address) = ClientAddress::of(&parts, &console.limits);
        Ok(Self { console: console.clone(), form, address, device: Device::of(agent.unwrap_or_default()) })
    }
}

/// A page without a menu, which search engines leave alone.
pub fn show(console: &Console, title: &str, content: &impl Template) -> Page {
    Frame { title, site: console.config.name(), ..Frame::default() }.around(content)
}
