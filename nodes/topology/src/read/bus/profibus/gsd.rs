//! Reads what a DP-V0 master needs from a GSD file. Texts, diagnoses and vendors' extensions are passed over.
//!
//! The gsd-parser crate would do, but it panics on malformed files, and here a mistake must give its line.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use fieldsim_core::{Diagnostic, FileId, SimDuration, Span};
use fieldsim_fieldbus::profibus::dp::MAX_USER_PARAMETERS;
use fieldsim_fieldbus::profibus::{Device, Rate};

/// `Min_Slave_Intervall` counts in steps of 100 µs.
const INTERVAL_UNIT: SimDuration = SimDuration::from_micros(100);

/// Besides those that end in `_required`, these keywords say that a device is more than a DP-V0 slave unless they are 0.
const OTHER_DEMANDS: [&str; 3] = ["protocol_ident", "station_type", "prm_block_structure_req"];

/// `keyword(index) = value`, with comments removed and continued lines joined.
#[derive(Clone)]
struct Statement {
    /// The keyword in lower case.
    keyword: String,
    index: String,
    value: String,
    span: Span,
}

/// What stands between `Module` and `EndModule`.
pub(super) struct Module {
    pub name: String,
    /// Whether the device always has this module.
    pub is_preset: bool,
    /// The number by which slots refer to the module.
    pub reference: Option<i64>,
    head: Statement,
    body: Vec<Statement>,
}

impl Module {
    /// The identifiers as the file writes them.
    pub fn identifiers(&self) -> &str {
        self.head.module().map_or("", |(_, identifiers)| identifiers.trim())
    }

    /// Whether the module has the F-parameters of PROFIsafe.
    pub fn is_profisafe(&self) -> bool {
        self.body.iter().any(|line| line.keyword.starts_with("f_ext_"))
    }
}

/// One line of the `SlotDefinition`. It names modules by their references.
pub(super) struct ModuleSlot {
    pub number: usize,
    pub name: String,
    pub default: i64,
    allowed: Vec<RangeInclusive<i64>>,
}

impl ModuleSlot {
    pub fn allows(&self, module: &Module) -> bool {
        module.reference.is_some_and(|it| it == self.default || self.allowed.iter().any(|range| range.contains(&it)))
    }
}

/// A GSD file, cut into statements. Values are checked only when they are asked for.
pub(super) struct Gsd {
    /// The place of `#Profibus_DP`, for errors about the whole file.
    head: Span,
    /// The statements outside any module.
    settings: Vec<Statement>,
    pub modules: Vec<Module>,
    /// For each ExtUserPrmData, the line with its type and default.
    parameters: BTreeMap<i64, Statement>,
}

/// Cuts a file into statements. A `;` outside quotes starts a comment, and a `\` at the end continues a line.
fn statements(file: FileId, text: &str) -> Vec<Statement> {
    let mut statements = Vec::new();
    // The statement so far, the offset at which it began, and whether it has an open quote.
    let mut joined = String::new();
    let mut first = 0;
    let mut quoted = false;
    let mut end = 0;
    for line in text.split_inclusive(['\n', '\r']) {
        let start = end;
        end += line.len();
        if joined.is_empty() {
            first = start;
            quoted = false;
        } else if line == "\n" && text[..start].ends_with('\r') {
            // The second half of a CR LF must not end a continued statement.
            continue;
        }
        let comment = line.find(|c| {
            quoted ^= c == '"';
            c == ';' && !quoted
        });
        let code = line[..comment.unwrap_or(line.len())].trim_end();
        joined += code.trim_end_matches('\\');
        if code.ends_with('\\') && end < text.len() {
            continue;
        }
        let whole = std::mem::take(&mut joined);
        let whole = whole.trim();
        let (keyword, rest) = whole.split_at(whole.find(['=', '(', ' ', '\t']).unwrap_or(whole.len()));
        let indexed = rest.trim_start().strip_prefix('(').and_then(|rest| rest.split_once(')'));
        let (index, value) = indexed.unwrap_or(("", rest));
        let value = value.trim().trim_start_matches('=').trim();
        let span = Span::new(file, first..start + code.len());
        if !keyword.is_empty() {
            statements.push(Statement {
                keyword: keyword.to_lowercase(),
                index: index.into(),
                value: value.into(),
                span,
            });
        }
    }
    statements
}

impl Statement {
    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span).hint("mend this line, or get the GSD file from its vendor again")
    }

    fn number(&self, text: &str, range: RangeInclusive<i64>) -> Result<i64, Diagnostic> {
        let text = text.trim();
        let hex = text.strip_prefix("0x").or(text.strip_prefix("0X"));
        let number = hex.map_or(text.parse(), |digits| i64::from_str_radix(digits, 16));
        number.ok().filter(|number| range.contains(number)).ok_or_else(|| {
            self.error(format!("expected a number from {} to {}, found `{text}`", range.start(), range.end()))
        })
    }

    fn bytes(&self, list: &str) -> Result<Vec<u8>, Diagnostic> {
        let items = list.split([',', ' ', '\t']).filter(|item| !item.is_empty());
        items.map(|item| self.number(item, 0..=255).map(|byte| byte as u8)).collect()
    }

    fn first_word(&self) -> &str {
        self.value.split([' ', '\t', '"']).next().unwrap_or_default()
    }

    /// The name of a module, and its identifiers.
    fn module(&self) -> Result<(&str, &str), Diagnostic> {
        let parts = self.value.strip_prefix('"').and_then(|rest| rest.split_once('"'));
        parts.ok_or_else(|| self.error("expected a module's name in quotes, then its identifiers"))
    }

    /// Reads a line such as `Slot(1) = "name" 2 2-4, 7`.
    fn slot(&self) -> Result<ModuleSlot, Diagnostic> {
        let malformed = || self.error("expected a slot's name in quotes, its default module, then the allowed ones");
        let (name, list) = self.value.strip_prefix('"').and_then(|rest| rest.split_once('"')).ok_or_else(malformed)?;
        let list = list.split('-').map(str::trim).collect::<Vec<_>>().join("-");
        let mut items = list.split([',', ' ', '\t']).filter(|item| !item.is_empty());
        let reference = |text| self.number(text, 0..=u16::MAX.into());
        let default = reference(items.next().ok_or_else(malformed)?)?;
        let mut allowed = Vec::new();
        for item in items {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            allowed.push(reference(first)?..=reference(last)?);
        }
        Ok(ModuleSlot {
            number: self.number(&self.index, 0..=255)? as usize,
            name: name.trim().into(),
            default,
            allowed,
        })
    }

    fn is_zero(&self) -> bool {
        self.number(&self.value, 0..=0).is_ok()
    }

    /// Writes the default of the parameter that this line declares.
    fn put_default(&self, data: &mut Vec<u8>, offset: usize) -> Result<(), Diagnostic> {
        // The parameter takes these bits of a big-endian number of `size` bytes.
        let (size, bits) = match self.keyword.as_str() {
            "unsigned8" | "signed8" => (1, 0..=7),
            "unsigned16" | "signed16" => (2, 0..=15),
            "unsigned32" | "signed32" => (4, 0..=31),
            "bit" | "bitarea" => {
                let (first, last) = self.index.split_once('-').unwrap_or((&self.index, &self.index));
                let first = self.number(first, 0..=7)?;
                (1, first..=self.number(last, first..=7)?)
            }
            _ => return Err(self.error("expected a parameter's type, such as Unsigned8 or Bit(0), and its default")),
        };
        let (first, last) = bits.into_inner();
        let mask = (1i64 << (last - first + 1)) - 1;
        let range = if self.keyword.starts_with("signed") { -(mask + 1) / 2..=mask } else { 0..=mask };
        let value = self.number(self.first_word(), range)? & mask;
        data.resize(data.len().max(offset + size), 0);
        for (byte, shift) in data[offset..offset + size].iter_mut().rev().zip((0..).step_by(8)) {
            *byte = *byte & !((mask << first >> shift) as u8) | (value << first >> shift) as u8;
        }
        Ok(())
    }
}

impl Gsd {
    pub fn parse(file: FileId, text: &str) -> Result<Self, Diagnostic> {
        let mut lines = statements(file, text).into_iter();
        let head = lines.find(|line| line.keyword == "#profibus_dp").ok_or_else(|| {
            let error = Diagnostic::error("this is no GSD file of PROFIBUS DP: it has no line `#Profibus_DP`");
            error
                .at(Span::new(file, 0..0))
                .hint("GSDML files are for PROFINET; a DP device's ends in .gsd, .gse or .gsg")
        })?;
        let mut gsd = Self { head: head.span, settings: Vec::new(), modules: Vec::new(), parameters: BTreeMap::new() };
        while let Some(line) = lines.next() {
            match line.keyword.as_str() {
                "module" => {
                    let mut body = Vec::new();
                    loop {
                        match lines.next().filter(|it| it.keyword != "module") {
                            Some(end) if end.keyword == "endmodule" => break,
                            Some(inner) => body.push(inner),
                            None => return Err(line.error("this module has no `EndModule`")),
                        }
                    }
                    let is_preset = body.iter().any(|it| it.keyword == "preset" && it.value == "1");
                    let reference = body.iter().find_map(|it| it.number(&it.keyword, 0..=u16::MAX.into()).ok());
                    gsd.modules.push(Module {
                        name: line.module()?.0.trim().into(),
                        is_preset,
                        reference,
                        head: line,
                        body,
                    });
                }
                "extuserprmdata" => {
                    let number = line.number(line.first_word(), 0..=u32::MAX.into())?;
                    gsd.parameters.insert(number, lines.next().unwrap_or(line));
                }
                _ => gsd.settings.push(line),
            }
        }
        if gsd.modules.is_empty() {
            return Err(head.error("this GSD file has no `Module`, so it describes no slave"));
        }
        Ok(gsd)
    }

    /// The value of a keyword outside the modules, from 0 to `limit`, if the file has it.
    pub fn number(&self, keyword: &str, limit: i64) -> Result<Option<i64>, Diagnostic> {
        let line = self.settings.iter().find(|line| line.keyword.eq_ignore_ascii_case(keyword));
        line.map(|line| line.number(&line.value, 0..=limit)).transpose()
    }

    fn flag(&self, keyword: &str) -> Result<bool, Diagnostic> {
        Ok(self.number(keyword, 1)? == Some(1))
    }

    /// Whether the file sets that keyword to anything but 0.
    fn claims(&self, keyword: &str) -> bool {
        self.settings.iter().any(|line| line.keyword.eq_ignore_ascii_case(keyword) && !line.is_zero())
    }

    pub fn is_compact(&self) -> bool {
        self.settings.iter().any(|line| line.keyword == "modular_station" && line.is_zero())
    }

    /// The slots that the file defines, in the order of their numbers.
    pub fn slots(&self) -> Result<Vec<ModuleSlot>, Diagnostic> {
        let lines = self.settings.iter().filter(|line| line.keyword == "slot");
        let mut slots = lines.map(Statement::slot).collect::<Result<Vec<_>, _>>()?;
        slots.sort_by_key(|slot| slot.number);
        Ok(slots)
    }

    /// A warning for each demand of the device or of those modules that is not met.
    pub fn unmet_demands(&self, modules: &[&Module]) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for line in &self.settings {
            let is_demand = line.keyword.ends_with("_required") || OTHER_DEMANDS.contains(&line.keyword.as_str());
            if is_demand && line.keyword != "fail_safe_required" && !line.is_zero() {
                let warning = Diagnostic::warning("this line is not honoured: the device works as a plain DP-V0 slave");
                warnings.push(warning.at(line.span).hint("its cyclic data is simulated, but a real one needs more"));
            }
        }
        let owners = modules.iter().map(|module| (format!("module `{}`", module.name), &module.body));
        for (owner, lines) in owners.chain([("the device".into(), &self.settings)]) {
            if let Some(line) = lines.iter().find(|line| line.keyword.starts_with("x_ext_user_prm_data_")) {
                let warning = Diagnostic::warning(format!("the X_Ext_ parameters of {owner} are not sent"));
                warnings.push(warning.at(line.span).hint("they need Ext_User_Prm, a service that is not simulated"));
            }
        }
        warnings
    }

    pub fn supports(&self, rate: Rate) -> Result<bool, Diagnostic> {
        self.flag(&format!("{}_supp", rate.name))
    }

    /// The device with those modules plugged in, in that order. Its user parameters lack the modules' F-parameters.
    pub fn device(&self, rate: Rate, modules: &[&Module]) -> Result<Device, Diagnostic> {
        let ident = self.number("Ident_Number", 0xFFFF)?.ok_or_else(|| {
            Diagnostic::error("this GSD file has no `Ident_Number`")
                .at(self.head)
                .hint("add a line such as Ident_Number=0x4224")
        })?;
        let mut device = Device {
            ident: ident as u16,
            config: Vec::new(),
            user_parameters: self.user_parameters(&self.settings)?,
            max_user_parameters: self.number("Max_User_Prm_Data_Len", u16::MAX.into())?.map(|limit| limit as usize),
            is_dpv1: self.claims("DPV1_Slave"),
            has_1ms_base: self.claims("WD_Base_1ms_supp"),
            can_sync: self.flag("Sync_Mode_supp")?,
            can_freeze: self.flag("Freeze_Mode_supp")?,
            fail_safe: self.flag("Fail_Safe")? || self.claims("Fail_Safe_required"),
            max_tsdr: self.number(&format!("MaxTsdr_{}", rate.name), 16_000)?.unwrap_or(0) as u64,
            min_interval: INTERVAL_UNIT * self.number("Min_Slave_Intervall", 0xFFFF)?.unwrap_or(0) as u64,
        };
        for module in modules {
            device.config.extend(module.head.bytes(module.head.module()?.1)?);
            device.user_parameters.extend(self.user_parameters(&module.body)?);
        }
        Ok(device)
    }

    /// The user parameters of the device with those modules, with each one's F-parameters after its others.
    pub fn with_f_parameters(&self, modules: &[&Module]) -> Result<Vec<u8>, Diagnostic> {
        // The keywords of F-parameters are the usual ones, with `F_` before them.
        let plain =
            |line: &Statement| Some(Statement { keyword: line.keyword.strip_prefix("f_")?.into(), ..line.clone() });
        let mut data = self.user_parameters(&self.settings)?;
        for module in modules {
            data.extend(self.user_parameters(&module.body)?);
            data.extend(self.user_parameters(&module.body.iter().filter_map(plain).collect::<Vec<_>>())?);
        }
        Ok(data)
    }

    /// The defaults of the device or of one module. The Ext_ keywords, if there are any, replace `User_Prm_Data`.
    fn user_parameters(&self, lines: &[Statement]) -> Result<Vec<u8>, Diagnostic> {
        let named = |keyword: &'static str| lines.iter().filter(move |line| line.keyword == keyword);
        let place =
            |line: &Statement, text: &str| line.number(text, 0..=MAX_USER_PARAMETERS as i64).map(|it| it as usize);
        let is_extended = lines.iter().any(|line| line.keyword.starts_with("ext_user_prm_data_"));
        let (length, constants) = if is_extended {
            ("ext_module_prm_data_len", "ext_user_prm_data_const")
        } else {
            ("user_prm_data_len", "user_prm_data")
        };
        let length = named(length).chain(named("ext_module_prm_data_len")).next();
        let mut data = vec![0; length.map_or(Ok(0), |line| place(line, &line.value))?];
        for line in named(constants) {
            let offset = if is_extended { place(line, &line.index)? } else { 0 };
            let bytes = line.bytes(&line.value)?;
            data.resize(data.len().max(offset + bytes.len()), 0);
            data[offset..offset + bytes.len()].copy_from_slice(&bytes);
        }
        for line in named("ext_user_prm_data_ref") {
            let number = line.number(&line.value, 0..=u32::MAX.into())?;
            let parameter = self.parameters.get(&number);
            let parameter = parameter.ok_or_else(|| line.error(format!("there is no ExtUserPrmData {number}")))?;
            parameter.put_default(&mut data, place(line, &line.index)?)?;
        }
        Ok(data)
    }
}
