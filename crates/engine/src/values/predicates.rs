//! The 3D predicates on two geometries.

use bigi_report::{Error, Result, suggestion};
use bigi_spatial::{Body, DEFAULT_TOLERANCE, Judge, Predicate};
use serde_bytes::Bytes;

use super::measures::read_geometry;

pub fn holds(predicate: &str, a: &Bytes, b: &Bytes, amount: f64) -> Result<Option<bool>> {
    let predicate = predicate_named(predicate)?;
    let judge = Judge::new(metres(amount)?);
    Ok(body(a)?.zip(body(b)?).map(|(a, b)| judge.holds(predicate, &a, &b)))
}

pub fn distance(a: &Bytes, b: &Bytes) -> Result<Option<f64>> {
    let judge = Judge::new(DEFAULT_TOLERANCE);
    Ok(body(a)?.zip(body(b)?).map(|(a, b)| judge.distance(&a, &b)))
}

pub(crate) fn predicate_named(name: &str) -> Result<Predicate> {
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

pub(crate) fn metres(amount: f64) -> Result<f64> {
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
