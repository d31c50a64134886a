//! What crawlers are asked to leave alone. A user's own wish is a tag on their pages.

const RULES: &str = "User-agent: *
Disallow: /console
Disallow: /node/
Disallow: /graphql
Disallow: /.versia/
Disallow: /tags/
";

pub async fn rules() -> &'static str {
    RULES
}
