//! The languages by name and by file extension.

use std::fmt;

use fieldsim_core::{Diagnostic, SourceFile, name};
use fieldsim_ir::ControllerFamily;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Language {
    /// Structured Text, Instruction List and textual SFC, which may share a file.
    IecText,
    PlcOpen,
    Grafcet,
    Step5,
    S7200,
    Cpa,
    StrOut,
}

/// The values of a topology's `language` key.
const NAMES: [(&str, Language); 10] = [
    ("st", Language::IecText),
    ("il", Language::IecText),
    ("sfc", Language::IecText),
    ("plcopen", Language::PlcOpen),
    ("grafcet", Language::Grafcet),
    ("step5", Language::Step5),
    ("s5", Language::Step5),
    ("s7-200", Language::S7200),
    ("cpa", Language::Cpa),
    ("str", Language::StrOut),
];

const EXTENSIONS: [(&str, Language); 8] = [
    ("st", Language::IecText),
    ("il", Language::IecText),
    ("xml", Language::PlcOpen),
    ("grafcet", Language::Grafcet),
    ("s5", Language::Step5),
    ("awl", Language::Step5),
    ("cpa", Language::Cpa),
    ("str", Language::StrOut),
];

fn find(table: &[(&str, Language)], wanted: &str) -> Option<Language> {
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(wanted)).map(|&(_, language)| language)
}

impl Language {
    pub fn named(wanted: &str) -> Result<Self, Diagnostic> {
        find(&NAMES, wanted).ok_or_else(|| {
            Diagnostic::error(format!("unknown language `{wanted}`"))
                .hint(name::hint(wanted, NAMES.map(|(known, _)| known)))
        })
    }

    /// What a file's extension and content say.
    pub fn of(file: &SourceFile) -> Result<Self, Diagnostic> {
        let extension = file.path.extension().unwrap_or_default().to_string_lossy();
        if extension.eq_ignore_ascii_case("awl") && fieldsim_lang_siemens::s7200::recognises(&file.text) {
            return Ok(Self::S7200);
        }
        find(&EXTENSIONS, &extension).ok_or_else(|| {
            let known = EXTENSIONS.map(|(extension, _)| format!(".{extension}")).join(", ");
            Diagnostic::error(format!("the extension of {} names no language", file.path.display()))
                .hint(format!("use one of {known}, or set `language` in the topology"))
        })
    }

    pub fn family(self) -> ControllerFamily {
        match self {
            Self::IecText | Self::PlcOpen | Self::Grafcet => ControllerFamily::Iec,
            Self::Step5 => ControllerFamily::Step5,
            Self::S7200 => ControllerFamily::S7200,
            Self::Cpa => ControllerFamily::Cpa,
            Self::StrOut => ControllerFamily::StrOut,
        }
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::IecText => "IEC 61131-3",
            Self::PlcOpen => "PLCopen XML",
            Self::Grafcet => "Grafcet",
            Self::Step5 => "STEP 5",
            Self::S7200 => "S7-200 STL",
            Self::Cpa => "CPA",
            Self::StrOut => "STR/OUT",
        })
    }
}
