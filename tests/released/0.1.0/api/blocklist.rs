use std::fmt::Debug;
use std::fmt::Display;
use versia_entity as entity;
use versia_blocklist as blocklist;

const _: () = {
    use blocklist::Blocklist as It;
    fn _fields(It { entries, skipped }: It) -> (Vec<blocklist::Entry>, Vec<blocklist::Skipped>,) { (entries, skipped,) }
    fn _traits(it: It) -> impl Clone + Debug + Default + Send + Sync { it }
};
const _: () = {
    use blocklist::Entry as It;
    fn _fields(It { line, domain, severity, comment }: It) -> (usize, entity::Domain, blocklist::Severity, String,) { (line, domain, severity, comment,) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use blocklist::Error as It;
    fn _variants(it: It) { match it { It::Encoding(a) => { let _: entity::text::DecodeError = a; } It::Json(a) => { let _: serde_json::Error = a; } It::Csv(a) => { let _: csv::Error = a; } } }
    fn _traits(it: It) -> impl Debug + Display + From<csv::Error> + From<entity::text::DecodeError> + From<serde_json::Error> + Send + Sync + std::error::Error { it }
};
const _: () = {
    use blocklist::Severity as It;
    fn _variants(it: It) { match it { It::Limit => {} It::Block => {} } }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + Ord + PartialEq + PartialOrd + Send + Sync { it }
};
const _: () = {
    use blocklist::Skipped as It;
    fn _fields(It { line, text, reason }: It) -> (usize, String, String,) { (line, text, reason,) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    fn parse(a: &[u8]) -> Result<blocklist::Blocklist, blocklist::Error> { blocklist::parse(a) }
    fn write<'a>(a: impl IntoIterator<Item = &'a blocklist::Entry>) -> String { blocklist::write(a) }
};
