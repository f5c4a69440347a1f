//! `FELSITE_SANITIZE=races,bounds,undefined`. A valid program gets no finding, and one with a bug gets the id of that
//! bug. What is valid comes from the specification's memory model, and from its rules on bounds and undefined values.

mod attachments;
mod bounds;
mod races;
mod support;
mod undefined;
