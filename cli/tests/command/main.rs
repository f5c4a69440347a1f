//! The `felsite` command, used as a person would use it.

mod diff;
mod docs;
mod install;
mod pixel;
mod rules;
mod run;
mod shader;
mod support;
mod windows;
