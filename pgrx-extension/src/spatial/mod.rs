//! The 3D predicates in SQL.

mod join;
mod objects;

use bigi_report::{Error, Result, suggestion};
use bigi_spatial::{Body, DEFAULT_TOLERANCE, Judge, Predicate};
use pgrx::{iter::TableIterator, name, pg_extern};

pub use join::join;

use crate::{
    errors::{heartbeat, raising, required},
    measures::read_geometry,
};

#[pg_extern(sql = false)]
fn predicates() -> TableIterator<'static, (name!(name, String), name!(is_metric, bool))> {
    TableIterator::new(
        Predicate::all().into_iter().map(|(name, predicate)| (name, predicate.is_metric())),
    )
}

#[pg_extern(sql = false)]
fn holds(predicate: &str, a: &[u8], b: &[u8], amount: f64) -> Option<bool> {
    raising(|| {
        let (predicate, judge) = (named(predicate)?, Judge::new(metres(amount)?, &goes_on));
        Ok(body(a)?.zip(body(b)?).map(|(a, b)| judge.holds(predicate, &a, &b)))
    })
}

#[pg_extern(sql = false)]
fn distance(a: &[u8], b: &[u8]) -> Option<f64> {
    let judge = Judge::new(DEFAULT_TOLERANCE, &goes_on);
    raising(|| Ok(body(a)?.zip(body(b)?).map(|(a, b)| judge.distance(&a, &b))))
}

#[pg_extern(sql = false)]
fn pairs(
    predicate: Option<&str>,
    lefts: Option<Vec<Option<i64>>>,
    rights: Option<Vec<Option<i64>>>,
    distance: Option<f64>,
) -> TableIterator<'static, (name!(left_id, i64), name!(right_id, i64))> {
    TableIterator::new(raising(|| {
        let predicate = named(required("predicate", predicate)?)?;
        let amount = distance.or((!predicate.is_metric()).then_some(DEFAULT_TOLERANCE));
        // array_agg gives NULL for no rows.
        let [lefts, rights] =
            [lefts, rights].map(|ids| Vec::from_iter(ids.into_iter().flatten().flatten()));
        join(predicate, metres(required("distance", amount)?)?, &lefts, &rights)
    }))
}

#[pg_extern(sql = false)]
fn near_in_plan(
    lefts: Vec<i64>,
    rights: Vec<i64>,
) -> TableIterator<'static, (name!(left_id, i64), name!(right_id, i64))> {
    TableIterator::new(raising(|| join::near_in_plan(&lefts, &rights)))
}

fn named(name: &str) -> Result<Predicate> {
    let all = Predicate::all();
    let found = all.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    found.map(|(_, predicate)| *predicate).ok_or_else(|| {
        let names = || all.iter().map(|(name, _)| name.as_str());
        let plain: Vec<_> = names()
            .filter(|name| !name.ends_with("_strict") && !name.ends_with("_relaxed"))
            .collect();
        Error::argument(format!("unknown predicate \"{name}\"{}", suggestion(name, names()))).hint(
            format!("Use one of {}. A direction may end in _strict or _relaxed.", plain.join(", ")),
        )
    })
}

fn metres(amount: f64) -> Result<f64> {
    let is_sound = (0.0..1e9).contains(&amount);
    if is_sound {
        Ok(amount)
    } else {
        Err(Error::argument("a distance or tolerance must be a number of metres, from 0"))
    }
}

fn body(ewkb: &[u8]) -> Result<Option<Body>> {
    Ok(Body::of(vec![read_geometry(ewkb)?.0]))
}

fn goes_on() -> bool {
    heartbeat();
    true
}
