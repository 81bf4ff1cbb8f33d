//! The PostgreSQL side: arguments in, a call to a crate, rows out. The SQL is in `schemas/`.

mod attributes;
mod catalog;
mod derive;
mod edit;
mod errors;
mod export;
mod geodesy;
mod load;
mod position;
mod store;
mod workers;

use pgrx::extension_sql_file;

pgrx::pg_module_magic!();

extension_sql_file!("../../schemas/bigi_s/tables.sql", name = "tables", bootstrap);
extension_sql_file!("../../schemas/bigi_s/views.sql", name = "views");
extension_sql_file!("../../schemas/bigi_s/geodesy.sql", name = "geodesy");
extension_sql_file!("../../schemas/bigi_s/models.sql", name = "models");
extension_sql_file!("../../schemas/bigi_s/export.sql", name = "export_sql");
extension_sql_file!("../../schemas/bigi_s/verify.sql", name = "verify");
extension_sql_file!("../../schemas/ifc/attributes.sql", name = "ifc_attributes");
extension_sql_file!(
    "../../schemas/ifc/views.sql",
    name = "ifc_schema",
    requires = ["views", "ifc_attributes"]
);
extension_sql_file!(
    "../../schemas/citygml/views.sql",
    name = "citygml_schema",
    requires = ["views"]
);
