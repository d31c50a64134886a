//! The console, as a browser without scripts uses it.

use std::collections::HashMap;

use super::{Reply, User};

/// A user who has signed in.
pub struct Console {
    user: User,
    cookie: String,
}

/// The form for writing a note, with what it would send.
#[derive(Clone)]
pub struct Composer {
    pub text: String,
    pub fields: Vec<(String, String)>,
}

fn unescaped(html: &str) -> String {
    versia_text::html::to_plain(html)
}

fn attributes(tag: &str) -> HashMap<&str, &str> {
    let parts: Vec<_> = tag.split('"').collect();
    parts.chunks_exact(2).filter_map(|pair| Some((pair[0].strip_suffix('=')?.rsplit(' ').next()?, pair[1]))).collect()
}

impl Composer {
    pub fn on(page: &str) -> Self {
        let (_, form) = page.split_once("<form id=\"write\"").unwrap_or_else(|| panic!("no composer in {page}"));
        let mut composer = Self { text: String::new(), fields: Vec::new() };
        let mut select = "";
        for element in form.split("</form>").next().unwrap().split('<') {
            let Some((tag, inner)) = element.split_once('>') else { continue };
            let (attributes, is_chosen) = (attributes(tag), tag.ends_with(" checked") || tag.ends_with(" selected"));
            let value = || unescaped(attributes.get("value").unwrap_or(&""));
            match attributes.get("name").copied() {
                Some(name) if tag.starts_with("select") => select = name,
                Some("text") => composer.text = unescaped(inner),
                Some(name) if tag.starts_with("input") && (is_chosen || !tag.contains("checkbox")) => {
                    composer.fields.push((name.into(), value()));
                }
                None if is_chosen => composer.fields.push((select.into(), value())),
                _ => {}
            }
        }
        composer
    }

    pub fn saying(self, text: &str) -> Self {
        Self { text: text.into(), ..self }
    }

    /// Replaces a field; an empty value takes it out.
    pub fn set(mut self, name: &str, value: &str) -> Self {
        self.fields.retain(|(field, _)| field != name);
        self.fields.extend((!value.is_empty()).then(|| (name.into(), value.into())));
        self
    }
}

impl Console {
    pub async fn of(user: &User) -> Self {
        let answer =
            Reply::to(user.http.post(user.url("/console/sign-in")).body(format!("token={}", user.token))).await;
        Self { user: user.clone(), cookie: answer.header("set-cookie").split(';').next().unwrap().into() }
    }

    pub async fn page(&self, path: &str) -> String {
        let page = Reply::to(self.user.http.get(self.user.url(path)).header("cookie", &self.cookie)).await;
        assert_eq!(page.status, 200, "{}", page.text());
        page.text()
    }

    pub async fn new_note(&self, audience: &str, text: &str) -> Composer {
        Composer::on(&self.page("/console/home").await).set("audience", audience).saying(text)
    }

    pub async fn reply(&self, note: &str) -> Composer {
        Composer::on(&self.page(&format!("/console/notes/{note}")).await)
    }

    pub async fn edit(&self, note: &str) -> Composer {
        Composer::on(&self.page(&format!("/console/notes/{note}/edit")).await)
    }

    pub async fn offer(&self, form: &Composer) -> Reply {
        self.offer_at("/console/write", form).await
    }

    /// Sends the composer as one of the page's other buttons does.
    pub async fn offer_at(&self, path: &str, form: &Composer) -> Reply {
        let mut body = url::form_urlencoded::Serializer::new(String::new());
        let body = body.extend_pairs(&form.fields).append_pair("text", &form.text).finish();
        Reply::to(self.user.http.post(self.user.url(path)).header("cookie", &self.cookie).body(body)).await
    }

    /// Sends a form that must be taken. Returns the user's latest note, and whom that mentions.
    pub async fn send(&self, form: &Composer) -> (String, Vec<String>) {
        let answer = self.offer(form).await;
        assert_eq!(answer.status, 303, "{}", answer.text());
        let latest = self.user.list(&format!("/entities?type=Note&author={}", self.user.reference)).await.remove(0);
        let mut mentions = super::column(latest["entity"]["mentions"].as_array().unwrap(), "");
        mentions.sort();
        (latest["reference"].as_str().unwrap().into(), mentions)
    }
}
