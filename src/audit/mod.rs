//! Tools for whoever must judge a finished build. No verdict rests on anything here.

pub mod mutation;
pub mod rejection;
