//! Derives a context model's objects and point patches from its stored file.

mod points;

use std::io::{Cursor, Read};

use bigi_context::{
    Drawing, Site, Stated, TakePoints, cloud_object, dxf, geojson, las::Cloud, obj, patch::Patch,
    xyz,
};
use bigi_convert::Object;
use bigi_geometry::Bounds;
use bigi_georef::Locator;
use bigi_input::table::decode;
use bigi_report::{Error, Findings, Result};

use crate::{
    derive::source_crs,
    errors::heartbeat,
    geodesy::PostGis,
    load::read_all,
    store::{self, Format, KnownIds, ObjectWriter, PatchWriter, StoredFile, StoredModel},
};

/// Also sets the model's version, and tells LAZ from LAS.
pub fn derive(stored: &mut StoredModel, known: KnownIds) -> Result<()> {
    let (geodesy, mut findings) = (PostGis::for_model(stored.id), Findings::default());
    let (locator, source) =
        (Locator { geodesy: &geodesy, map_srid: stored.srid }, source_crs(stored, &geodesy)?);
    let (id, mut of_archive) = (stored.id, Findings::default());
    let mut content =
        || bigi_input::read(StoredFile::open(id), &mut of_archive, |input| read_all(input));
    let (site, objects) = match stored.format {
        Format::GeoJson | Format::Dxf | Format::Obj => {
            let mut drawing = read_drawing(stored.format, &content()?, &mut findings)?;
            let mut site = Site::new(locator, source, &drawing.stated);
            site.place(drawing.vertices_mut())?;
            stored.schema_version.clone_from(&drawing.version);
            (site, drawing.into_objects(&mut findings))
        }
        Format::Las | Format::Laz => {
            let mut magic = [0; 4];
            StoredFile::open(id).read_exact(&mut magic)?;
            let cloud = if magic == *b"LASF" {
                Cloud::open(StoredFile::open(id))
            } else {
                Cloud::open(Cursor::new(content()?))
            }?;
            (stored.format, stored.schema_version) =
                (if cloud.is_compressed() { Format::Laz } else { Format::Las }, cloud.version());
            write_cloud(id, Site::new(locator, source, &cloud.stated()), |take| cloud.read(take))?
        }
        Format::Xyz => write_cloud(id, Site::new(locator, source, &Stated::default()), |take| {
            bigi_input::read(StoredFile::open(id), &mut of_archive, |input| {
                xyz::read(input, &mut findings, take)
            })
        })?,
        _ => return Ok(()),
    };
    let (placement, of_site) = site.finish();
    let mut writer = ObjectWriter::new(id, known);
    writer.write(&objects, placement.srid);
    writer.finish();
    stored.save_placement(&placement);
    store::write_findings(id, findings.iter().chain(of_site.iter()), true);
    Ok(())
}

fn read_drawing(format: Format, bytes: &[u8], findings: &mut Findings) -> Result<Drawing> {
    match format {
        Format::Dxf => dxf::read(bytes, findings, &heartbeat),
        Format::Obj => obj::read(&decode(bytes, findings), findings),
        _ => geojson::read(&decode(bytes, findings), findings, &heartbeat),
    }
}

fn write_cloud<'a>(
    model_id: i32,
    mut site: Site<'a>,
    read: impl FnOnce(TakePoints) -> Result<()>,
) -> Result<(Site<'a>, Vec<Object>)> {
    let (mut writer, mut whole, mut count) = (PatchWriter::new(model_id), None::<Bounds>, 0);
    read(&mut |mut batch| {
        let srid = site.place(batch.iter_mut())?;
        count += batch.len();
        Patch::divide(&mut batch, &mut |patch| {
            heartbeat();
            whole = Some(whole.map_or(patch.bounds, |whole| whole.union(&patch.bounds)));
            writer.write(patch, srid);
        });
        Ok(())
    })?;
    writer.finish();
    let whole =
        whole.ok_or_else(|| Error::malformed("the file has no points").hint("Export it again."))?;
    Ok((site, vec![cloud_object(whole, count)]))
}
