//! Values in COPY's binary format. Each must have the width of its column.

use pgrx::pg_sys;
use serde_json::{Map, Value as Json};
use uuid::Uuid;

pub trait Field {
    /// Its length, then its bytes.
    fn write(&self, out: &mut Vec<u8>);
}

fn with_length(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    out.extend([0; 4]);
    let start = out.len();
    write(out);
    let length = (out.len() - start) as i32;
    out[start - 4..start].copy_from_slice(&length.to_be_bytes());
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Field for $number {
            fn write(&self, out: &mut Vec<u8>) {
                with_length(out, |out| out.extend(self.to_be_bytes()));
            }
        }
    )*};
}
numbers!(i16, i32, i64, f64);

impl Field for bool {
    fn write(&self, out: &mut Vec<u8>) {
        with_length(out, |out| out.push(u8::from(*self)));
    }
}

/// A bytea, or a geometry as EWKB.
impl Field for Vec<u8> {
    fn write(&self, out: &mut Vec<u8>) {
        with_length(out, |out| out.extend_from_slice(self));
    }
}

impl Field for Uuid {
    fn write(&self, out: &mut Vec<u8>) {
        with_length(out, |out| out.extend(self.as_bytes()));
    }
}

impl Field for &str {
    fn write(&self, out: &mut Vec<u8>) {
        if self.contains('\0') {
            return self.replace('\0', "\u{fffd}").write(out);
        }
        with_length(out, |out| out.extend_from_slice(self.as_bytes()));
    }
}

impl Field for String {
    fn write(&self, out: &mut Vec<u8>) {
        self.as_str().write(out);
    }
}

/// A jsonb, which is NULL if empty.
impl Field for Map<String, Json> {
    fn write(&self, out: &mut Vec<u8>) {
        const VERSION: u8 = 1;
        if self.is_empty() {
            return None::<bool>.write(out);
        }
        with_length(out, |out| {
            out.push(VERSION);
            serde_json::to_writer(out, self).expect("writing to memory cannot fail");
        });
    }
}

fn array(element_type: pg_sys::Oid, members: &[impl Field], out: &mut Vec<u8>) {
    with_length(out, |out| {
        // One dimension, no NULLs, the type, the length and the first index.
        out.extend(
            [1, 0, element_type.to_u32(), members.len() as u32, 1]
                .map(u32::to_be_bytes)
                .as_flattened(),
        );
        members.iter().for_each(|member| member.write(out));
    });
}

impl Field for Vec<f64> {
    fn write(&self, out: &mut Vec<u8>) {
        array(pg_sys::FLOAT8OID, self, out);
    }
}

impl Field for Vec<i64> {
    fn write(&self, out: &mut Vec<u8>) {
        array(pg_sys::INT8OID, self, out);
    }
}

impl<T: Field> Field for Option<T> {
    fn write(&self, out: &mut Vec<u8>) {
        match self {
            Some(value) => value.write(out),
            None => out.extend((-1_i32).to_be_bytes()),
        }
    }
}
