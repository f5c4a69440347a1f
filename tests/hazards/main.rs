//! `FELSITE_SANITIZE=sync`. Each scene is synchronized just enough: as it stands it gets no finding, and with any one
//! dependency dropped or weakened it gets the hazard that the specification predicts.

mod commands;
mod messages;
mod mutation;
mod queues;
mod render_passes;
mod support;
mod valid;
