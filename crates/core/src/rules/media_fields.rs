//! URLs and durations in local entities. Other instances put them in their pages, and not all of them check.

use async_trait::async_trait;
use serde_json::Value;
use url::Url;
use versia_entity::{Entity, EntityType, Fault, json::pointer_token};

use super::{Case, Context, Plan, Rule};
use crate::problem::{Problem, Result};

/// Where known types have ContentFormats that may be remote.
const MEDIA: [&str; 5] =
    ["/attachments", "/avatar", "/header", "/extensions/pub.versia:custom_emojis", "/extensions/pub.versia:vanity"];

pub struct MediaFields;

#[async_trait(?Send)]
impl Rule for MediaFields {
    fn concerns(&self, kind: &EntityType) -> bool {
        kind.is_known()
    }

    async fn plan(&self, _: &Context<'_>, case: &Case<'_>, _: &mut Plan) -> Result<()> {
        let mut found = if case.is_local() { flaws(&case.change.entity) } else { Vec::new() };
        // What an earlier release let in must not keep an entity from being edited.
        if let Some(previous) = case.previous.as_ref().filter(|_| !found.is_empty()) {
            let previous = previous.entity()?;
            let known: std::collections::HashSet<_> = flaws(&previous).into_iter().map(|(value, _)| value).collect();
            found.retain(|(value, _)| !known.contains(value));
        }
        found.into_iter().next().map_or(Ok(()), |(_, fault)| Err(Problem::invalid(fault.pointer, fault.detail)))
    }
}

type Flaw<'a> = (&'a Value, Fault);

fn flaw<'a>(value: &'a Value, pointer: String, detail: &str) -> Flaw<'a> {
    (value, Fault { pointer, detail: detail.into() })
}

fn flaws(entity: &Entity) -> Vec<Flaw<'_>> {
    let (json, mut flaws) = (entity.json(), Vec::new());
    let previews = 0..json["previews"].as_array().map_or(0, Vec::len);
    let links = previews.flat_map(|index| ["link", "image", "icon"].map(|key| format!("/previews/{index}/{key}")));
    for pointer in links.chain(["/device/url".into()]) {
        if let Some(link) = json.pointer(&pointer).filter(|link| link.as_str().is_some_and(|url| !is_web(url))) {
            flaws.push(flaw(link, pointer, "must be an http or https URL"));
        }
    }
    for pointer in MEDIA {
        json.pointer(pointer).into_iter().for_each(|media| check_media(media, pointer, &mut flaws));
    }
    flaws
}

fn check_media<'a>(value: &'a Value, at: &str, flaws: &mut Vec<Flaw<'a>>) {
    if let Some(content) = value["content"].as_str() {
        if value["remote"] == true && is_script(content) {
            flaws.push(flaw(&value["content"], format!("{at}/content"), "must be the URL of a file, not a script"));
        }
        if value["duration"].as_f64().is_some_and(|seconds| seconds < 0.0) {
            flaws.push(flaw(&value["duration"], format!("{at}/duration"), "must not be negative"));
        }
    }
    for (index, item) in value.as_array().into_iter().flatten().enumerate() {
        check_media(item, &format!("{at}/{index}"), flaws);
    }
    for (key, member) in value.as_object().into_iter().flatten() {
        check_media(member, &format!("{at}/{}", pointer_token(key)), flaws);
    }
}

fn is_web(url: &str) -> bool {
    Url::parse(url).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))
}

fn is_script(url: &str) -> bool {
    Url::parse(url).is_ok_and(|url| match url.scheme() {
        "data" => {
            let kind = url.path().split([';', ',']).next().unwrap_or_default().to_ascii_lowercase();
            kind.contains("svg") || !["image/", "audio/", "video/"].iter().any(|family| kind.starts_with(family))
        }
        scheme => matches!(scheme, "javascript" | "vbscript"),
    })
}
