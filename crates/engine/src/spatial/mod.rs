//! Joins objects by a 3D predicate.

mod join;
mod objects;

use bigi_report::{Error, Result};
use bigi_spatial::DEFAULT_TOLERANCE;

pub use join::join;

use crate::{
    engine::Engine,
    values::{metres, predicate_named},
};

pub fn pairs(
    engine: Engine,
    predicate: &str,
    lefts: Vec<i64>,
    rights: Vec<i64>,
    distance: Option<f64>,
    emit: &mut dyn FnMut((i64, i64)),
) -> Result<()> {
    let predicate = predicate_named(predicate)?;
    let amount = distance
        .or((!predicate.is_metric()).then_some(DEFAULT_TOLERANCE))
        .ok_or_else(|| Error::argument("distance must not be NULL"))?;
    join(engine.store, predicate, metres(amount)?, &lefts, &rights)?.for_each(emit);
    Ok(())
}

pub fn near_in_plan(
    engine: Engine,
    lefts: Vec<i64>,
    rights: Vec<i64>,
    emit: &mut dyn FnMut((i64, i64)),
) -> Result<()> {
    join::near_in_plan(engine.store, &lefts, &rights)?.into_iter().for_each(emit);
    Ok(())
}
