//! The PostgreSQL side: arguments in, a call to a crate, rows out. The SQL is in `schemas/`.

mod allocator;
mod as_ifc;
mod attributes;
mod backend;
mod catalog;
mod context;
mod derive;
mod edit;
mod errors;
mod export;
mod geodesy;
mod links;
mod load;
mod measures;
mod properties;
mod query;
mod revision;
mod schedule;
mod settings;
mod spatial;
mod store;
mod workers;

use pgrx::extension_sql_file;

pgrx::pg_module_magic!();

#[pgrx::pg_guard]
extern "C-unwind" fn _PG_init() {
    allocator::configure();
    settings::define();
}

extension_sql_file!("../../schemas/bigi_s/tables.sql", name = "tables", bootstrap);
extension_sql_file!("../../schemas/bigi_s/views.sql", name = "views");
extension_sql_file!("../../schemas/bigi_s/geodesy.sql", name = "geodesy_sql");
extension_sql_file!("../../schemas/bigi_s/models.sql", name = "models");
extension_sql_file!(
    "../../schemas/bigi_s/export.sql",
    name = "export_sql",
    requires = ["geodesy_sql", "teamwork"]
);
extension_sql_file!("../../schemas/bigi_s/measures.sql", name = "measures_sql");
extension_sql_file!("../../schemas/bigi_s/verify.sql", name = "verify");
extension_sql_file!("../../schemas/bigi_s/teamwork.sql", name = "teamwork", requires = ["views"]);
extension_sql_file!("../../schemas/bigi_s/twins.sql", name = "twins", requires = ["views"]);
extension_sql_file!("../../schemas/bigi_s/writing.sql", name = "writing", requires = ["views"]);
extension_sql_file!("../../schemas/ifc/attributes.sql", name = "ifc_attributes");
extension_sql_file!("../../schemas/ifc/city_instances.sql", name = "city_instances");
extension_sql_file!("../../schemas/ifc/writing.sql", name = "ifc_writing");
extension_sql_file!(
    "../../schemas/ifc/views.sql",
    name = "ifc_schema",
    requires = ["writing", "ifc_attributes", "city_instances", "ifc_writing"]
);
extension_sql_file!("../../schemas/citygml/features.sql", name = "features", requires = ["views"]);
extension_sql_file!("../../schemas/citygml/writing.sql", name = "citygml_writing");
extension_sql_file!(
    "../../schemas/citygml/views.sql",
    name = "citygml_schema",
    requires = ["writing", "features", "citygml_writing"]
);
extension_sql_file!(
    "../../schemas/bigi_s/spatial.sql",
    name = "spatial_sql",
    requires = ["geodesy_sql", "teamwork"]
);
extension_sql_file!("../../schemas/bigi_s/subtrees.sql", name = "subtrees", requires = ["views"]);
extension_sql_file!(
    "../../schemas/bigi_s/schedule.sql",
    name = "schedule_sql",
    requires = ["views"]
);
extension_sql_file!(
    "../../schemas/bigi_s/ql4bim.sql",
    name = "ql4bim_sql",
    requires = ["spatial_sql", "ifc_attributes"]
);
extension_sql_file!(
    "../../schemas/bigi_s/context.sql",
    name = "context_sql",
    requires = ["spatial_sql", "features"]
);
extension_sql_file!(
    "../../schemas/bigi_s/discovery.sql",
    name = "discovery",
    requires = ["context_sql", "links_sql"]
);
extension_sql_file!(
    "../../schemas/bigi_s/links.sql",
    name = "links_sql",
    requires = ["context_sql"]
);
extension_sql_file!(
    "../../schemas/bigi_s/containers.sql",
    name = "containers",
    requires = ["links_sql"]
);
extension_sql_file!(
    "../../schemas/bigi_s/rdf.sql",
    name = "rdf_sql",
    requires = ["discovery", "ifc_schema"]
);
extension_sql_file!("../../schemas/bigi_s/rights.sql", name = "rights", finalize);
