//! The PostgreSQL side of bigi_s. The tables, views and SQL functions are in `schemas/`.
//!
//! A crash here would restart every session of the server. So this crate starts no threads,
//! and leaves all work that grows with a file or a model to a [`worker`] process.

mod allocator;
mod api;
mod errors;
mod ledger;
mod settings;
mod store;
mod transaction;
mod upload;
mod worker;

pgrx::pg_module_magic!();

#[pgrx::pg_guard]
extern "C-unwind" fn _PG_init() {
    bigi_allocator::configure();
    // If code that runs here iterates in parallel, rayon then starts no thread for it.
    _ = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    settings::define();
    transaction::register_callbacks();
}
