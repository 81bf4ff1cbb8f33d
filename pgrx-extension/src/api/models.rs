//! Loading, placing and rebuilding models.

use std::path::{Path, PathBuf};

use bigi_engine::jobs::{self, Georeference, LoadInput, LoadRequest, ShellPolicy};
use bigi_report::{Error, ErrorKind};
use pgrx::{pg_extern, pg_sys};
use serde_bytes::Bytes;

use crate::{
    errors::{OrRaise, raise, required},
    store, upload, worker,
};

pub(super) fn request<'a>(
    name: Option<&'a str>,
    srid: Option<i32>,
    source_srid: Option<i32>,
    replace: Option<bool>,
    file_name: Option<&'a str>,
) -> LoadRequest<'a> {
    let name = required("name", name);
    let replace = replace == Some(true);
    LoadRequest { name, file_name, srid, source_srid, replace, ..LoadRequest::default() }
}

#[pg_extern(sql = false)]
fn load(
    data: Option<&[u8]>,
    name: Option<&str>,
    srid: Option<i32>,
    source_srid: Option<i32>,
    replace: Option<bool>,
    file_name: Option<&str>,
) -> i32 {
    let request = request(name, srid, source_srid, replace, file_name);
    worker::write(jobs::load(request, LoadInput::Bytes(Bytes::new(required("data", data)))))
}

#[pg_extern(sql = false)]
fn upload(part: &[u8]) -> i64 {
    if !upload::has_begun() && !store::may_use_temporary_space() {
        let cause = "an upload needs the TEMPORARY privilege on the database";
        let hint = "Ask for it, or give the whole file to bigi_s.load.";
        raise(Error::new(ErrorKind::NotPermitted, cause).hint(hint));
    }
    upload::append(part).or_raise().cast_signed()
}

#[pg_extern(sql = false)]
fn load_upload(
    name: Option<&str>,
    srid: Option<i32>,
    source_srid: Option<i32>,
    replace: Option<bool>,
    file_name: Option<&str>,
) -> i32 {
    // The `upload` of an older version has put its parts elsewhere.
    store::require_current_version().or_raise();
    let request = request(name, srid, source_srid, replace, file_name);
    let load =
        |path: PathBuf| worker::call(jobs::load(request, LoadInput::Path(&path.to_string_lossy())));
    upload::finish(load).or_raise()
}

#[pg_extern(sql = false)]
fn load_file(
    path: Option<&str>,
    name: Option<&str>,
    srid: Option<i32>,
    source_srid: Option<i32>,
    replace: Option<bool>,
) -> i32 {
    // SAFETY: both calls only read the catalogs.
    if !unsafe {
        pg_sys::has_privs_of_role(pg_sys::GetUserId(), pg_sys::ROLE_PG_READ_SERVER_FILES.into())
    } {
        let cause = "only members of pg_read_server_files may load a server file";
        let hint = "Send the file's content to bigi_s.load, as `bigi load` and sql/load.sql do.";
        raise(Error::new(ErrorKind::NotPermitted, cause).hint(hint));
    }
    let path = Path::new(required("path", path));
    let file_name = path.file_name().and_then(|name| name.to_str());
    let request = request(name.or(file_name).or(Some("")), srid, source_srid, replace, file_name);
    // A relative path starts in the data folder, where the worker is not.
    let path = std::env::current_dir().map_err(Error::from).or_raise().join(path);
    worker::write(jobs::load(request, LoadInput::Path(&path.to_string_lossy())))
}

#[pg_extern(sql = false)]
fn create_model(name: Option<&str>, schema_version: Option<&str>, srid: Option<i32>) -> i32 {
    let name = required("name", name);
    worker::write(jobs::create_model(name, required("schema_version", schema_version), srid))
}

#[pg_extern(sql = false)]
fn set_georeference(
    model_id: Option<i32>,
    srid: Option<i32>,
    easting: Option<f64>,
    northing: Option<f64>,
    height: Option<f64>,
    rotation_deg: Option<f64>,
) {
    let model_id = required("model_id", model_id);
    let position = Georeference {
        srid: required("srid", srid),
        easting: required("easting", easting),
        northing: required("northing", northing),
        height: required("height", height),
        rotation_deg: required("rotation_deg", rotation_deg),
    };
    worker::write(jobs::set_georeference(model_id, position));
}

/// `bigi_s.rebuild`.
#[pg_extern(sql = false)]
fn rebuild_model(model_id: Option<i32>) {
    worker::write(jobs::rebuild(required("model_id", model_id)));
}

/// `bigi_s._rebuild`, for `verify`.
#[pg_extern(sql = false)]
fn rebuild(model_id: i32) {
    worker::write(jobs::rebuild_to_verify(model_id));
}

#[pg_extern(sql = false)]
fn refresh(model_id: i32, _members: Option<Vec<i64>>, with_shells: bool) {
    let shells = if with_shells { ShellPolicy::Follow } else { ShellPolicy::PutOff };
    worker::write(jobs::catch_up(model_id, shells));
}
