//! Values that pass through pgrx as they are.

use std::ffi::{CStr, CString};

use pgrx::{
    FromDatum, IntoDatum,
    callconv::{Arg, ArgAbi, BoxRet, FcInfo},
    datum::UnboxDatum,
    pg_sys::{self, Datum},
    pgrx_sql_entity_graph::metadata::{
        ArgumentError, ReturnsError, ReturnsRef, SqlMappingRef, SqlTranslatable, TypeOrigin,
    },
};

/// An argument or a result of the type that the function's SQL declares.
pub struct RawValue(pub Datum);

impl RawValue {
    /// A jsonb as text, which lasts as long as the call. The server converts it with its own checks,
    /// where pgrx would build a tree that is many times the size.
    pub fn json_text<'call>(self) -> &'call str {
        // SAFETY: every caller's SQL declares the argument as jsonb.
        let text: Option<&CStr> =
            unsafe { pgrx::direct_function_call(pg_sys::jsonb_out, &[Some(self.0)]) };
        text.and_then(|text| text.to_str().ok()).expect("the database is in UTF-8")
    }

    pub fn from_json_text(text: String) -> Self {
        let text = CString::new(text).expect("JSON escapes a zero byte");
        // SAFETY: the function takes one C string, and does not keep it.
        let jsonb = unsafe {
            pgrx::direct_function_call_as_datum(pg_sys::jsonb_in, &[Some(text.as_ptr().into())])
        };
        Self(jsonb.expect("JSON is not NULL"))
    }
}

// SAFETY: the value is not looked into, and a NULL is refused.
unsafe impl<'call> ArgAbi<'call> for RawValue {
    unsafe fn unbox_arg_unchecked(argument: Arg<'_, 'call>) -> Self {
        unsafe { argument.unbox_arg_using_from_datum() }.expect("the argument must not be NULL")
    }

    unsafe fn unbox_nullable_arg(argument: Arg<'_, 'call>) -> pgrx::nullable::Nullable<Self> {
        unsafe { argument.unbox_arg_using_from_datum() }.into()
    }
}

impl FromDatum for RawValue {
    unsafe fn from_polymorphic_datum(datum: Datum, is_null: bool, _: pg_sys::Oid) -> Option<Self> {
        (!is_null).then_some(Self(datum))
    }
}

// SAFETY: the item is not looked into.
unsafe impl UnboxDatum for RawValue {
    type As<'array> = Self;

    unsafe fn unbox<'array>(item: pgrx::datum::Datum<'array>) -> Self::As<'array>
    where
        Self: 'array,
    {
        Self(item.sans_lifetime())
    }
}

impl IntoDatum for RawValue {
    fn into_datum(self) -> Option<Datum> {
        Some(self.0)
    }

    fn type_oid() -> pg_sys::Oid {
        pg_sys::ANYOID
    }
}

// SAFETY: each function that returns one has made a value of its declared type.
unsafe impl BoxRet for RawValue {
    unsafe fn box_into<'call>(self, call: &mut FcInfo<'call>) -> pgrx::datum::Datum<'call> {
        unsafe { call.return_raw_datum(self.0) }
    }
}

// SAFETY: no SQL is generated from it.
unsafe impl SqlTranslatable for RawValue {
    const TYPE_IDENT: &'static str = Datum::TYPE_IDENT;
    const TYPE_ORIGIN: TypeOrigin = Datum::TYPE_ORIGIN;
    const ARGUMENT_SQL: Result<SqlMappingRef, ArgumentError> = Ok(SqlMappingRef::literal("any"));
    const RETURN_SQL: Result<ReturnsRef, ReturnsError> =
        Ok(ReturnsRef::One(SqlMappingRef::literal("any")));
}
