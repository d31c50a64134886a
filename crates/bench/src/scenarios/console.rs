//! Pages for people.

use anyhow::{Context, Result};

use crate::{
    bench::Bench,
    node::{DOMAIN, Node},
    population::{TOPIC, WRITER},
    request::Request,
};

enum Visitor {
    Anyone,
    Reader,
    Administrator,
}

/// `NAME` stands for the user with many notes, `AUTHOR` for a remote one, and `NOTE` for the note with many replies.
const PAGES: &[(Visitor, &str)] = &[
    (Visitor::Anyone, "/"),
    (Visitor::Anyone, "/@NAME"),
    (Visitor::Reader, "/console/home"),
    (Visitor::Reader, "/console/mentions"),
    (Visitor::Reader, "/console/public"),
    (Visitor::Anyone, "/notes/NOTE"),
    (Visitor::Reader, "/console/notes/DOMAIN:NOTE"),
    (Visitor::Reader, "/console/people"),
    (Visitor::Reader, "/console/people/AUTHOR"),
    (Visitor::Reader, "/console/groups"),
    (Visitor::Reader, "/console/profile"),
    (Visitor::Reader, "/console/records"),
    (Visitor::Reader, "/console/documents"),
    (Visitor::Administrator, "/console/overview"),
    (Visitor::Administrator, "/console/peers"),
    (Visitor::Administrator, "/console/deliveries"),
    (Visitor::Administrator, "/console/refusals"),
    (Visitor::Administrator, "/console/reports"),
    (Visitor::Administrator, "/console/messages"),
    (Visitor::Administrator, "/console/users"),
    (Visitor::Administrator, "/console/lookup?q=NOTE"),
    (Visitor::Administrator, "/console/check"),
];

/// Returns the header that carries the session.
async fn sign_in(node: &Node, token: &str) -> Result<String> {
    let form = url::form_urlencoded::Serializer::new(String::new()).append_pair("token", token).finish();
    let headers = format!("origin: https://{DOMAIN}\r\ncontent-type: application/x-www-form-urlencoded\r\n");
    let mut connection = node.connection().await?;
    let answer = connection.send(&Request::new("POST", "/console/sign-in", &headers, &form, 303)).await?;
    let cookie = answer.header("set-cookie").and_then(|cookie| cookie.split(';').next());
    Ok(format!("cookie: {}\r\n", cookie.context("signing in set no cookie")?))
}

pub async fn run(bench: &Bench) -> Result<()> {
    let Bench { options, report, node, population, .. } = bench;
    let (reader, administrator) = (sign_in(node, &population.reader).await?, sign_in(node, &node.admin).await?);
    for (visitor, page) in PAGES {
        let cookie = match visitor {
            Visitor::Anyone => "",
            Visitor::Reader => &reader,
            Visitor::Administrator => &administrator,
        };
        let path = page.replace("NAME", WRITER).replace("NOTE", TOPIC).replace("DOMAIN", DOMAIN);
        let path = path.replace("AUTHOR", &population.prolific_author());
        let request = Request::new("GET", &path, &format!("accept: text/html\r\n{cookie}"), "", 200);
        let figures = bench.measure(1, options.scaled(20, 5), || request.clone()).await?;
        report.row(&format!("page {page}"), &figures, None);
    }
    Ok(())
}
