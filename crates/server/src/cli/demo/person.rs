//! A user of one of the demo's nodes.

use anyhow::Result;
use reqwest::Method;
use serde_json::{Value, json};
use versia_core::auth::staff::Administrator;

use super::site::Site;

pub struct Person<'a> {
    pub site: &'a Site,
    pub name: &'static str,
    pub reference: String,
    pub token: String,
}

pub fn text(words: &str) -> Value {
    json!({ "text/plain": { "content": words } })
}

impl<'a> Person<'a> {
    pub async fn new(site: &'a Site, name: &'static str, display_name: &str, bio: &str) -> Result<Self> {
        let user = json!({
            "type": "User", "username": name, "display_name": display_name, "bio": text(bio), "indexable": true,
        });
        let reference = site.publish(&site.token, user).await?;
        let (token, _) = site.server.node.tokens.create(&Administrator::OPERATOR, Some(name), "demo").await?;
        Ok(Self { site, name, reference, token })
    }

    pub async fn call(&self, method: Method, path: &str, body: Value) -> Result<Value> {
        self.site.call(&self.token, method, path, body).await
    }

    pub async fn publish(&self, entity: Value) -> Result<String> {
        self.site.publish(&self.token, entity).await
    }

    /// A note with exactly these words and fields.
    pub async fn post(&self, words: &str, mut note: Value) -> Result<String> {
        note["type"] = "Note".into();
        note["content"] = text(words);
        self.publish(note).await
    }

    /// A note as the console writes it, with its mentions and hashtags found. It is public unless `post` says otherwise.
    pub async fn write(&self, markdown: &str, mut post: Value) -> Result<String> {
        post["text"] = markdown.into();
        if post["visibility"].is_null() {
            post["visibility"] = "public".into();
        }
        Ok(self.call(Method::POST, "/posts", post).await?["reference"].as_str().unwrap_or_default().into())
    }

    /// Returns once the other's node has accepted.
    pub async fn follow(&self, other: &Person<'_>) -> Result<()> {
        let path = format!("/entities/User/{}/collections/following", self.reference);
        let before = self.site.get(&path).await?["total"].take();
        self.publish(json!({ "type": "Follow", "followee": other.reference })).await?;
        self.site.until(&path, |following| following["total"] != before).await.map(drop)
    }
}
