//! What a DP slave is: from `ident` and `config`, or from a GSD file and a choice of its modules.

use fieldsim_core::{Diagnostic, Diagnostics, Span};
use fieldsim_fieldbus::profibus::dp::{self, MAX_USER_PARAMETERS};
use fieldsim_fieldbus::profibus::frame::MAX_DATA;
use fieldsim_fieldbus::profibus::{Device, RATES, Rate};

use super::gsd::{Gsd, Module};
use super::modules;
use crate::document::TomlNode;
use crate::fields::Fields;
use crate::read::loader::Loader;

/// The keys of a slave's table that describe its device.
pub(super) struct DeviceKeys<'a> {
    ident: Option<&'a TomlNode>,
    config: Option<&'a TomlNode>,
    gsd: Option<&'a TomlNode>,
    modules: Option<&'a TomlNode>,
    user_parameters: Option<&'a TomlNode>,
}

impl<'a> DeviceKeys<'a> {
    pub fn take(fields: &mut Fields<'a>) -> Self {
        let [gsd, modules, user_parameters] = ["gsd", "modules", "user_parameters"].map(|key| fields.optional(key));
        let [ident, config] =
            [("ident", "0x4224"), ("config", "[0x21, 0x11], or gsd = \"device.gsd\"")].map(|(key, example)| {
                if gsd.or(modules).is_some() { fields.optional(key) } else { fields.required(key, example) }
            });
        Self { ident, config, gsd, modules, user_parameters }
    }

    /// Makes the device. `ident` and `user_parameters` override a GSD file's. `span` is where the slave is named.
    pub fn read(&self, loader: &mut Loader, rate: Rate, span: Span) -> Option<Device> {
        let device = match (self.gsd, self.config, self.modules) {
            (Some(gsd), None, _) => {
                let file = loader.file(gsd)?;
                let parsed = Gsd::parse(file, &loader.sources.file(file).text);
                parsed.and_then(|it| self.read_gsd(&it, rate, gsd.span, loader.diagnostics))
            }
            (None, Some(node), None) => {
                config(node).map(|config| Device { config, can_sync: true, can_freeze: true, ..Device::default() })
            }
            (Some(_), Some(config), _) => Err(Diagnostic::error("a slave has either `config` or `gsd`")
                .at(config.span)
                .hint("with a GSD file, `modules` gives the configuration")),
            (None, _, modules) => Err(Diagnostic::error("`modules` are chosen from a GSD file")
                .at(modules.map_or(span, |modules| modules.span))
                .hint("add a line such as gsd = \"device.gsd\"")),
        };
        loader.diagnostics.report(device.and_then(|mut device| {
            device.ident = self.ident.map_or(Ok(device.ident), ident)?;
            if let Some(node) = self.user_parameters {
                device.user_parameters = bytes(node, MAX_USER_PARAMETERS)?;
            }
            Ok(device)
        }))
    }

    /// Makes the device from the chosen modules, within the limits that its GSD file sets.
    fn read_gsd(
        &self,
        gsd: &Gsd,
        rate: Rate,
        gsd_span: Span,
        diagnostics: &mut Diagnostics,
    ) -> Result<Device, Diagnostic> {
        if !gsd.supports(rate)? {
            let rates = RATES.into_iter().filter(|&rate| gsd.supports(rate).unwrap_or(false));
            let rates: Vec<String> = rates.map(|rate| rate.baud.0.to_string()).collect();
            let error = Diagnostic::error(format!("this device doesn't support {} bit/s", rate.baud.0)).at(gsd_span);
            return Err(error.hint(format!("its GSD file allows a `baud` of {}", rates.join(", "))));
        }
        let span = self.modules.map_or(gsd_span, |node| node.span);
        let chosen = modules::choose(gsd, self.modules, span, diagnostics)?;
        let mut device = gsd.device(rate, &chosen)?;
        let sizes = check_config(&device.config, span)?;
        for (keyword, what, used) in [
            ("Max_Module", "modules", chosen.len()),
            ("Max_Input_Len", "bytes of input", sizes.inputs),
            ("Max_Output_Len", "bytes of output", sizes.outputs),
            ("Max_Data_Len", "bytes of data", sizes.inputs + sizes.outputs),
            ("Max_User_Prm_Data_Len", "bytes of parameters", device.user_parameters.len()),
        ] {
            if let Some(limit) = gsd.number(keyword, u16::MAX.into())?.filter(|&limit| used as i64 > limit) {
                let error =
                    Diagnostic::error(format!("that makes {used} {what}, and the device's {keyword} is {limit}"));
                return Err(error.at(span).hint("choose fewer or smaller modules"));
            }
        }
        check_length(device.user_parameters.len(), MAX_USER_PARAMETERS, "parameters", span)?;
        self.add_f_parameters(gsd, &chosen, &mut device, span, diagnostics);
        for warning in gsd.unmet_demands(&chosen) {
            diagnostics.push(warning.related(gsd_span, "the file is used here"));
        }
        Ok(device)
    }

    /// Adds the defaults of the PROFIsafe modules to the user parameters, and says what is not simulated of them.
    fn add_f_parameters(
        &self,
        gsd: &Gsd,
        chosen: &[&Module],
        device: &mut Device,
        span: Span,
        diagnostics: &mut Diagnostics,
    ) {
        let limit = device.max_user_parameters.unwrap_or(usize::MAX).min(MAX_USER_PARAMETERS);
        let hint = match gsd.with_f_parameters(chosen) {
            _ if self.user_parameters.is_some() => {
                "its F-parameters are sent only if `user_parameters` has them".into()
            }
            Ok(all) if all.len() <= limit => {
                device.user_parameters = all;
                "Set_Prm has the defaults of its F_Ext_ parameters; `user_parameters` can give others".into()
            }
            Ok(all) => format!("its F_Ext_ parameters are left out: they make {} bytes, and {limit} fit", all.len()),
            Err(error) => {
                format!("its F_Ext_ parameters are left out, for a mistake in the GSD file: {}", error.message)
            }
        };
        for module in chosen.iter().filter(|module| module.is_profisafe()) {
            let message =
                format!("module `{}` uses PROFIsafe, which is not simulated: its data is plain bytes", module.name);
            diagnostics.push(Diagnostic::warning(message).at(span).hint(&hint));
        }
    }
}

pub(super) fn ident(node: &TomlNode) -> Result<u16, Diagnostic> {
    node.integer("an ident number", 0..=0xFFFF)
}

/// Reads the identifier bytes that Chk_Cfg carries.
pub(super) fn config(node: &TomlNode) -> Result<Vec<u8>, Diagnostic> {
    let config = bytes(node, MAX_DATA)?;
    check_config(&config, node.span).map(|_| config)
}

fn bytes(node: &TomlNode, limit: usize) -> Result<Vec<u8>, Diagnostic> {
    check_length(node.items().len(), limit, "bytes", node.span)?;
    node.items().iter().map(|item| item.integer("a byte", 0..=255)).collect()
}

fn check_length(length: usize, limit: usize, what: &str, span: Span) -> Result<(), Diagnostic> {
    let error = || Diagnostic::error(format!("these are {length} {what}, and a telegram holds {limit}")).at(span);
    if length > limit { Err(error().hint("split the device into two slaves")) } else { Ok(()) }
}

/// Checks identifier bytes, and returns the sizes of the images that they announce.
fn check_config(config: &[u8], span: Span) -> Result<dp::Sizes, Diagnostic> {
    let hint = "0x10 + n gives n + 1 bytes of input and 0x20 + n as many of output, as in [0x21, 0x11]";
    if config.is_empty() {
        return Err(Diagnostic::error("the configuration is empty").at(span).hint(hint));
    }
    let sizes = dp::sizes(config).map_err(|position| {
        let number = position + 1;
        let byte = config[position];
        let message = format!("byte {number} of the configuration, 0x{byte:02X}, announces more bytes than follow it");
        Diagnostic::error(message).at(span).hint(hint)
    })?;
    check_length(config.len(), MAX_DATA, "identifier bytes", span)?;
    check_length(sizes.inputs, MAX_DATA, "bytes of input", span)?;
    check_length(sizes.outputs, MAX_DATA, "bytes of output", span)?;
    Ok(sizes)
}
