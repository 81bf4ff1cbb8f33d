//! The CRS, the extent and the header of a converted file.

use bigi_exchange::{Format, Target};
use bigi_geometry::Bounds;
use bigi_georef::{Geodesy, Placement, UNPLACED_HINT, epsg_codes};
use bigi_report::{Error, Result};

use crate::{model::StoredModel, store::ModelFormat};

/// For features of several models, which have been brought onto the map `map_srid`.
pub fn on_map(
    any: &StoredModel,
    map_srid: i32,
    format: Format,
    lod: Option<u8>,
    srid: Option<i32>,
) -> Result<Target> {
    let mut whole = StoredModel::empty(any.engine, 0);
    whole.format = ModelFormat::Ifc;
    whole.srid = Some(map_srid).filter(|srid| *srid != 0);
    whole.stored_placement.source_srid = map_srid;
    of(&whole, format, lod, srid)
}

pub fn of(
    stored: &StoredModel,
    format: Format,
    lod: Option<u8>,
    srid: Option<i32>,
) -> Result<Target> {
    let store = stored.store();
    let geodesy = stored.geodesy();
    let own = stored.placement();
    if srid.is_some() && own.srid == 0 {
        return Err(Error::argument(
            "the model is not on the map, so it cannot be exported in another CRS",
        )
        .hint(UNPLACED_HINT));
    }
    let keeps_source = srid.is_none() && !stored.is_ifc() && stored.pose.is_none();
    let stated = stored.srs_name.as_deref().filter(|_| keeps_source && stored.given_srid.is_none());
    // A compound code, which names the heights too, is lost in the SRID.
    let stated_code = stated
        .map(epsg_codes)
        .filter(|codes| codes.len() == 1)
        .map(|codes| codes[0])
        .filter(|code| geodesy.crs(*code).is_some());
    let code =
        srid.or(stated_code).unwrap_or(if keeps_source { own.source_srid } else { own.srid });
    let crs = (code != 0).then(|| geodesy.crs_argument("srid", code)).transpose()?;
    let standard_name = crs.as_ref().map(|_| match format {
        Format::Gml(_) => format!("urn:ogc:def:crs:EPSG::{code}"),
        Format::Json | Format::JsonSequence => {
            format!("https://www.opengis.net/def/crs/EPSG/0/{code}")
        }
    });
    let keeps_name = stated.is_some()
        && stored.format == ModelFormat::CityGml
        && matches!(format, Format::Gml(_));
    let placement = match &crs {
        Some(crs) if !keeps_name => {
            Placement { to_source: crs.axes_as_defined(), source_srid: crs.srid, ..own }
        }
        _ => own,
    };

    let mut json_header =
        serde_json::from_str::<serde_json::Map<_, _>>(&stored.header).unwrap_or_default();
    if !keeps_source {
        json_header.remove("transform");
    }
    Ok(Target {
        format,
        lod,
        placement,
        srs_name: if keeps_name { stated.map(str::to_owned) } else { standard_name },
        is_geographic: crs.is_some_and(|crs| crs.unit().is_none()),
        extent: store.extent(stored.id).map(|corners| Bounds::from_corners(&corners)),
        linked: store.linked_children(stored.id).rows(store).filter(|_| !stored.is_ifc()).collect(),
        json_header,
    })
}
