//! The writing of `citygml.room_plan` and `citygml.element_plan`.
//!
//! A GIS splits a room by shrinking it and inserting the rest, and merges rooms by deleting them
//! and inserting their union, each step in a transaction of its own. So a room that shrinks or goes
//! leaves a record of itself for a while, from which the next step takes its ceiling, its
//! properties and its boundaries.

mod changed;
mod city_contents;
mod inheritance;
mod inserted;
mod outline;
mod room_state;

pub use changed::{delete_room, replan};
pub use inserted::insert_room;
