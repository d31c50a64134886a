//! Internal: a program written against release 0.1.0. It never runs; that it compiles is the test.
//!
//! It calls every public function with the released types, takes every struct and enum apart, and asks for the standard
//! traits of every type. It was generated from rustdoc's JSON for that release and never changes: if it stops
//! compiling, mend the library.

#![allow(dead_code, deprecated, unused_imports, clippy::all)]

#[rustfmt::skip]
mod blocklist;
#[rustfmt::skip]
mod client;
#[rustfmt::skip]
mod crypto;
#[rustfmt::skip]
mod entity;
#[rustfmt::skip]
mod migrations;
#[rustfmt::skip]
mod records;
#[rustfmt::skip]
mod store;
