//! `fieldsim node`.

use fieldsim_cluster::Endpoint;

use crate::failure::Failure;
use crate::flags::layout::Credentials;

#[derive(clap::Args)]
pub struct Args {
    /// The name that the topology's `host` keys use for this computer
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    host: String,

    /// The coordinator or a zenoh router, as tcp/ADDRESS:PORT or tls/ADDRESS:PORT
    #[arg(long, value_name = "ENDPOINT")]
    connect: Endpoint,

    /// Exit when the first run is over or out of reach, instead of waiting for the next
    #[arg(long)]
    once: bool,

    #[command(flatten)]
    credentials: Credentials,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    Ok(fieldsim_cluster::serve_as_node(&args.host, &args.connect, &args.credentials.access()?, args.once)?)
}
