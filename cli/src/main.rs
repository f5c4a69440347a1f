//! The felsite command.

fn main() {}
