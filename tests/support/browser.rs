//! Signing in and sending forms, as a browser without scripts does.

use super::{Api, Reply};

pub const PASSWORD: &str = "plum kettle 41 river";

pub struct Browser {
    node: Api,
    cookie: String,
}

impl Reply {
    /// The value of a page's first field of that name.
    #[track_caller]
    pub fn field(&self, name: &str) -> String {
        let page = self.text();
        let (_, rest) = page.split_once(&format!(" name=\"{name}\"")).unwrap_or_else(|| panic!("no {name} in {page}"));
        versia_text::html::to_plain(rest.split_once(" value=\"").unwrap().1.split('"').next().unwrap())
    }

    /// The message beside a field, if there is one.
    pub fn beside(&self, name: &str) -> String {
        let page = self.text();
        let fault = page.split_once(&format!("<div id=\"about-{name}\"><p class=\"fault\" role=\"alert\">"));
        fault.and_then(|(_, rest)| rest.split('<').next()).unwrap_or_default().into()
    }
}

impl Browser {
    pub fn new(node: &Api) -> Self {
        Self { node: node.clone(), cookie: String::new() }
    }

    /// Signs in with [`PASSWORD`].
    pub async fn of(node: &Api, name: &str) -> Self {
        let mut browser = Self::new(node);
        let answer = browser.sign_in(name, PASSWORD).await;
        assert_eq!(answer.status, 303, "{}", answer.text());
        browser
    }

    pub async fn sign_in(&mut self, name: &str, password: &str) -> Reply {
        self.send("/console/sign-in", &[("username", name), ("password", password)]).await
    }

    pub async fn is_signed_in(&self) -> bool {
        self.get("/console").await.headers.get("location").is_some_and(|to| to != "/console/sign-in")
    }

    pub async fn get(&self, path: &str) -> Reply {
        Reply::to(self.node.http.get(self.node.url(path)).header("cookie", &self.cookie)).await
    }

    /// Sends a form that needs no session.
    pub async fn send(&mut self, path: &str, fields: &[(&str, &str)]) -> Reply {
        let body = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        let request = self.node.http.post(self.node.url(path)).header("cookie", &self.cookie);
        let answer = Reply::to(request.header("user-agent", "Mozilla/5.0 (X11; Linux) Firefox/140.0").body(body)).await;
        if answer.headers.contains_key("set-cookie") {
            self.cookie = answer.header("set-cookie").split(';').next().unwrap().into();
        }
        answer
    }

    /// Sends a form of a page behind the sign-in.
    pub async fn submit(&mut self, path: &str, fields: &[(&str, &str)]) -> Reply {
        let csrf = self.get("/console/settings").await.field("csrf");
        self.send(path, &[fields, &[("csrf", &csrf)]].concat()).await
    }
}
