mod finding;
mod html;
mod markdown;
mod properties;
mod search;
mod table;
