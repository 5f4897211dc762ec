//! The languages by name and by file extension.

use std::fmt;

use fieldsim_core::{Diagnostic, SourceFile, name};
use fieldsim_ir::ControllerFamily;

/// The language of one source file.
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
const BY_NAME: [(&str, Language); 10] = [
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

/// The language that each file extension stands for. STEP 5 and the S7-200 share `.awl`; see [`Language::of`].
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
    /// The names that [`Language::named`] accepts, in the order in which hints and the schema list them.
    pub const NAMES: [&str; BY_NAME.len()] = {
        let mut names = [""; BY_NAME.len()];
        let mut position = 0;
        while position < names.len() {
            names[position] = BY_NAME[position].0;
            position += 1;
        }
        names
    };

    /// The language that a topology's `language` key names, in any letter case.
    pub fn named(wanted: &str) -> Result<Self, Diagnostic> {
        find(&BY_NAME, wanted).ok_or_else(|| {
            Diagnostic::error(format!("unknown language `{wanted}`")).hint(name::hint(wanted, Self::NAMES))
        })
    }

    /// Tells a file's language from its extension and, for `.awl`, from its content.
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

    /// The kind of controller that runs this language. All files of one PLC must agree on it.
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
