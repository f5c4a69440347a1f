//! What Felsite promises beyond Vulkan: it is a good guest in a process, and it survives bad input.

mod bad_input;
mod guest;
mod library;
mod limits;
mod presentation;
mod results;
mod support;
