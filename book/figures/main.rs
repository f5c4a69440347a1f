//! Runs the driver to make each figure and table of the book, and checks that `book/src/generated` holds the result.
//!
//! With `FELSITE_TEST_FREEZE=1` it writes those files instead.

mod api;
mod generated;
mod pixels;
mod scene;
mod shaders;
mod svg;
mod triangles;
