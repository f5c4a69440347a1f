//! What the application made and bound, described for any back end.

pub mod capabilities;
