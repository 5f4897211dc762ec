//! The keys that name something outside: a bus's `port`, and the addresses of sockets.

use fieldsim_core::Diagnostic;
use fieldsim_fieldbus::Port;

use crate::document::{Item, TomlNode};
use crate::read::loader::Loader;

/// Reads `pty:PATH`, or the path of a serial device. No two buses may have the same.
pub(super) fn serial(loader: &Loader, node: &TomlNode) -> Result<Port, Diagnostic> {
    let text = node.text()?;
    let (path, is_pty) = text.strip_prefix("pty:").map_or((text, false), |path| (path, true));
    if path.trim().is_empty() || !is_pty && socket(node).is_ok() {
        let hint = "write \"pty:line.tty\" for a pseudo-terminal, or a device such as \"/dev/ttyUSB0\"";
        return Err(Diagnostic::error(format!("`{text}` is not a serial port")).at(node.span).hint(hint));
    }
    let path = loader.path(&TomlNode { value: Item::Text(path.into()), span: node.span })?;
    let port = if is_pty { Port::Pty(path) } else { Port::Device(path) };
    match loader.plant.buses().find(|(_, other)| other.config.segment.port() == Some(&port)) {
        Some((_, other)) => {
            Err(Diagnostic::error(format!("bus `{}` already has this port", other.config.segment.name))
                .at(node.span)
                .hint("give each bus a port of its own"))
        }
        None => Ok(port),
    }
}

/// Reads `HOST:PORT`, with or without `tcp:` before it.
pub(crate) fn socket(node: &TomlNode) -> Result<String, Diagnostic> {
    const EXAMPLE: &str = "\"127.0.0.1:5020\"";
    let text = node.text().map_err(|_| node.mismatch("a host and a port", EXAMPLE))?.trim();
    let address = text.strip_prefix("tcp://").or(text.strip_prefix("tcp:")).unwrap_or(text);
    let is_host =
        |host: &str| !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:[]%".contains(c));
    match address.rsplit_once(':') {
        Some((host, port)) if is_host(host) && port.parse::<u16>().is_ok() => Ok(address.into()),
        _ => Err(Diagnostic::error(format!("`{text}` is not the address of a socket"))
            .at(node.span)
            .hint(format!("write a host and a port up to 65535, like {EXAMPLE}"))),
    }
}
