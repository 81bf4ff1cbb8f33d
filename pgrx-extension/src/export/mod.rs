//! Stored rows as the text of a file.

mod conversion;
mod neighbours;
mod objects;
mod subtree;
mod target;

use bigi_citygml::Member;
use bigi_ifc::{schema::Class, step};
use pgrx::pg_extern;

use crate::errors::raising;

#[pg_extern(sql = false)]
fn instance_line(step_id: i64, class_id: i16, attributes: &str) -> String {
    step::instance_line(step_id, Class::with_id(class_id), attributes)
}

#[pg_extern(sql = false)]
fn member_text(member_key: i64, keys: Vec<i64>, fragments: Vec<String>) -> String {
    let fragments: Vec<_> = keys.into_iter().zip(fragments).collect();
    raising(|| Member::join(member_key, &fragments)).text()
}
