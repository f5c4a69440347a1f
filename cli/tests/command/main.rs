//! End-to-end tests of the `felsite` command: each runs the binary, and checks its exit code, output and files.

mod coverage;
mod diff;
mod docs;
mod fixtures;
mod install;
mod other_gpus;
mod passthrough;
mod pixel;
mod rules;
mod run;
mod sanitizer;
mod shader;
mod streams;
mod support;
mod windows;
