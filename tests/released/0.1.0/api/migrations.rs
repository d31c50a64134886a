use std::fmt::Debug;
use versia_migrations as migrations;

const _: () = {
    use migrations::Migrator as It;
    fn _traits(it: It) -> impl Debug + Send + Sync { it }
};
const _: &[migrations::Script] = migrations::SCRIPTS;
const _: () = {
    use migrations::Script as It;
    fn _fields(It { name, .. }: It) -> (&'static str,) { (name,) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    fn tables() -> impl Iterator<Item = &'static str> { migrations::tables() }
};
