//! One-time links to the console, as programs other than browsers meet them.

use http::Method;

use crate::support::*;

#[tokio::test]
async fn only_the_button_of_a_link_spends_it() {
    let world = World::new();
    let a = world.node("a.test").await;
    a.user("alice").await;
    let link = a.cli(&["link", "--user", "alice"]).await.success();
    let (_, key) = link.split_once("/console/enter?key=").unwrap();
    let look = async |method| Reply::to(a.http.request(method, a.url(&format!("/console/enter?key={key}")))).await;
    let press = async |site| {
        let request = a.http.post(a.url("/console/enter")).header("sec-fetch-site", site);
        Reply::to(request.body(format!("key={key}"))).await
    };

    for method in [Method::HEAD, Method::GET, Method::GET] {
        let preview = look(method).await;
        assert!(preview.status == 200 && !preview.headers.contains_key("set-cookie"), "{preview:?}");
    }
    assert!(look(Method::GET).await.text().contains("Sign in as @alice"));
    assert_eq!(press("cross-site").await.status, 403);

    let entered = press("same-origin").await;
    let cookie = entered.header("set-cookie").split(';').next().unwrap();
    assert_eq!(Reply::to(a.http.get(a.url("/console/home")).header("cookie", cookie)).await.status, 200);
    for spent in [look(Method::GET).await, press("same-origin").await] {
        assert!(spent.status == 401 && spent.text().contains("has been used"), "{spent:?}");
    }
}
